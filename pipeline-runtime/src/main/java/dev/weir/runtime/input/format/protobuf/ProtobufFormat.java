package dev.weir.runtime.input.format.protobuf;

import dev.weir.api.spec.ProtobufSpec;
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

/** {@code format: protobuf}. In a file, each message follows its length, as {@code writeDelimitedTo} writes it. */
public record ProtobufFormat(ProtobufSpec options, ZoneId zone, Secrets secrets) implements Format {
    @Override
    public Decoder.Factory decoders(StructType schema, int width) {
        ProtobufMessages.configured(options);
        return () -> {
            var messages = new ProtobufMessages(options, secrets);
            var values = new JsonValues(new Times(null, null, zone));
            return new TokenDecoder(messages, messages.shortcut(schema, width, values), schema, width, values);
        };
    }

    @Override
    public FileSplitter splitter(StructType schema) {
        return (file, spansLines, at, seekHeader) -> new DelimitedRecords(file);
    }

    @Override
    public Sampler sampler() {
        return JsonSampler.ofTokens(new ProtobufMessages(options, secrets));
    }

    @Override
    public Optional<MessageReader> messages() {
        return Optional.of(new ProtobufMessages(options, secrets));
    }
}
