package dev.weir.runtime.input.format.json;

import dev.weir.api.spec.JsonSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Sampler;
import dev.weir.runtime.input.format.text.MessageText;
import dev.weir.runtime.input.format.value.Times;
import java.time.ZoneId;
import java.util.Optional;
import org.apache.spark.sql.types.StructType;

/**
 * {@code format: json}.
 *
 * @param hasSchemas whether each message is one record, with a schema around it or in a registry
 */
public record JsonFormat(JsonSpec options, ZoneId zone, Secrets secrets, boolean hasSchemas) implements Format {

    @Override
    public Decoder.Factory decoders(StructType schema, int width) {
        return () -> hasSchemas
                ? new TokenDecoder(
                        new JsonMessages(options, secrets),
                        null,
                        schema,
                        width,
                        new JsonValues(Times.of(options, zone)))
                : new JsonDecoder(schema, width, options, zone);
    }

    @Override
    public FileSplitter splitter(StructType schema) {
        return new JsonSplitter(options.charset());
    }

    @Override
    public Sampler sampler() {
        return options.registry() == null
                ? new JsonSampler(new MessageText(options.charset()))
                : JsonSampler.ofTokens(new JsonMessages(options, secrets));
    }

    @Override
    public Optional<MessageReader> messages() {
        return Optional.of(new JsonMessages(options, secrets));
    }
}
