package dev.weir.runtime.input.format.avro;

import dev.weir.api.spec.AvroSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Sampler;
import dev.weir.runtime.input.format.json.JsonSampler;
import dev.weir.runtime.input.format.json.JsonValues;
import dev.weir.runtime.input.format.json.TokenDecoder;
import dev.weir.runtime.input.format.value.Times;
import java.time.ZoneId;
import java.util.Optional;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** {@code format: avro}. The options may be null for container files, which hold their own schema. */
public record AvroFormat(@Nullable AvroSpec options, ZoneId zone, Secrets secrets) implements Format {
    @Override
    public Decoder.Factory decoders(StructType schema, int width) {
        AvroMessages.requireValid(options);
        return () -> {
            var messages = new AvroMessages(options, secrets);
            var values = new JsonValues(new Times(null, null, zone));
            return new TokenDecoder(messages, messages.shortcut(schema, width, values), schema, width, values);
        };
    }

    @Override
    public FileSplitter splitter(StructType schema) {
        return (file, spansLines, at, seekHeader) -> new AvroRecords(file);
    }

    @Override
    public Sampler sampler() {
        AvroMessages.requireValid(options);
        return JsonSampler.ofTokens(new AvroMessages(options, secrets));
    }

    @Override
    public Optional<MessageReader> messages() {
        return Optional.of(new AvroMessages(options, secrets));
    }
}
