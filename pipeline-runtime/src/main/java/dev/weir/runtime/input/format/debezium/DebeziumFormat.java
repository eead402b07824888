package dev.weir.runtime.input.format.debezium;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.DebeziumSpec;
import dev.weir.api.spec.JsonSpec;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Envelope;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Sampler;
import dev.weir.runtime.input.format.json.DebeziumValues;
import dev.weir.runtime.input.format.value.Times;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.Optional;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** {@code envelope: debezium}, around a format that has {@link Format#messages}. */
public record DebeziumFormat(Format inner, JsonSpec options, DebeziumSpec settings, ZoneId zone) implements Format {
    @Override
    public Decoder.Factory decoders(StructType schema, int width) {
        // The inner format validates its options when it is asked for decoders.
        requireNonNull(inner.decoders(schema, width));
        return () -> new DebeziumDecoder(
                messages().orElseThrow(),
                schema,
                width,
                Times.ofDebezium(options, zone),
                new DebeziumValues(settings, options));
    }

    @Override
    public FileSplitter splitter(StructType schema) {
        return inner.splitter(schema);
    }

    @Override
    public Sampler sampler() {
        Sampler events = inner.sampler();
        return payload -> events.records(payload).stream()
                .map(event -> event.path(Envelope.AFTER))
                .filter(JsonNode::isObject)
                .toList();
    }

    @Override
    public Optional<MessageReader> messages() {
        return inner.messages();
    }

    @Override
    public @Nullable StructType recordIn(StructType message) {
        return Arrays.stream(message.fields())
                .filter(field -> field.name().equals(Envelope.AFTER) && field.dataType() instanceof StructType)
                .map(field -> (StructType) field.dataType())
                .findFirst()
                .orElse(null);
    }
}
