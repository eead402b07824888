package dev.weir.runtime.input.format.debezium;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.DebeziumSpec;
import dev.weir.api.spec.JsonSpec;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Origin;
import dev.weir.runtime.input.format.decoder.Sampler;
import dev.weir.runtime.input.format.json.DebeziumValues;
import dev.weir.runtime.input.format.value.Times;
import java.io.IOException;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** {@code envelope: debezium}, around a format that has {@link Format#messages}. */
public record DebeziumFormat(Format inner, JsonSpec options, DebeziumSpec settings, ZoneId zone) implements Format {
    @Override
    public Decoder.Factory decoders(StructType schema, int width) {
        // Its own options are checked there.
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
        return new RowSampler(inner.sampler());
    }

    @Override
    public Optional<MessageReader> messages() {
        return inner.messages();
    }

    @Override
    public @Nullable StructType recordIn(StructType message) {
        return Arrays.stream(message.fields())
                .filter(field -> field.name().equals(DebeziumDecoder.AFTER) && field.dataType() instanceof StructType)
                .map(field -> (StructType) field.dataType())
                .findFirst()
                .orElse(null);
    }

    private record RowSampler(Sampler events) implements Sampler {
        @Override
        public List<JsonNode> records(byte[] value, FileContext context) throws IOException {
            return rows(events.records(value, context));
        }

        @Override
        public List<JsonNode> recordsOfMessage(byte[] value, Origin origin) throws IOException {
            return rows(events.recordsOfMessage(value, origin));
        }

        private static List<JsonNode> rows(List<JsonNode> events) {
            return events.stream()
                    .map(event -> event.path(DebeziumDecoder.AFTER))
                    .filter(JsonNode::isObject)
                    .toList();
        }
    }
}
