package dev.weir.runtime.cli.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Utf8;
import dev.weir.api.Json;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.SchemaId;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.output.rows.MessageJson;
import java.io.IOException;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Writes messages as a test sends them. Avro and Protobuf become JSON, as a test has no registry. */
final class CapturedMessages {
    private final SourceSpec source;
    private final Format format;
    private final @Nullable MessageJson decoded;
    private final Map<String, StructField> fields = new LinkedHashMap<>();

    CapturedMessages(PipelineSpec spec, Secrets secrets) {
        this.source = spec.source();
        this.format = Formats.of(source, spec.zone(), secrets);
        SourceSpec whole = spec.edited(json -> json.withObjectProperty("source").put("envelope", "none"))
                .source();
        boolean isBinary = source.format() == SourceSpec.Format.AVRO
                || source.format() == SourceSpec.Format.PROTOBUF
                || !source.registries().isEmpty();
        this.decoded = isBinary ? new MessageJson(Formats.of(whole, spec.zone(), secrets)) : null;
    }

    ObjectNode toJson(Message message) {
        ObjectNode json = Json.MAPPER.createObjectNode();
        KafkaSourceSpec kafka = source.kafka();
        if (kafka != null && kafka.mayReadSeveralTopics() && !message.topic().isEmpty()) {
            json.put("topic", message.topic());
        }
        if (message.partition() > 0) {
            json.put("partition", message.partition());
        }
        if (message.timestampMicros() > 0) {
            json.put("timestamp", Micros.toInstant(message.timestampMicros()).toString());
        }
        Optional.ofNullable(message.keyPayload())
                .ifPresent(key -> put(
                        json, "key", key, SchemaId.in(key.bytes()).isPresent() || key.header(SchemaId.HEADER) != null));
        if (message.value() == null) {
            json.putNull("value");
        } else {
            put(json, "value", message.payload(), true);
        }
        message.headers().stream()
                .filter(header -> !Set.of(SchemaId.HEADER, SchemaId.KEY_HEADER).contains(header.key()))
                .forEach(header -> json.withObjectProperty("headers")
                        .put(header.key(), header.value() == null ? null : new String(header.value(), UTF_8)));
        return json;
    }

    private void put(ObjectNode json, String part, Payload payload, boolean mayHaveSchema) {
        byte[] bytes = mayHaveSchema ? asJson(payload, part.equals("value")).orElse(payload.bytes()) : payload.bytes();
        if (Utf8.isWellFormed(bytes)) {
            json.put(part, new String(bytes, UTF_8));
        } else {
            json.put(part, Base64.getEncoder().encodeToString(bytes)).put(part + "Encoding", "base64");
        }
    }

    /** Empty for a message that cannot be decoded. It stays as it is, and is rejected in the test too. */
    private Optional<byte[]> asJson(Payload payload, boolean isValue) {
        try {
            if (decoded == null) {
                return Optional.empty();
            }
            StructType schema = isValue ? decoded.schemaOf(payload) : null;
            Stream.ofNullable(schema == null ? null : format.recordIn(schema))
                    .flatMap(record -> Stream.of(record.asNullable().fields()))
                    .forEach(field -> fields.put(
                            field.name(), DataTypes.createStructField(field.name(), field.dataType(), true)));
            return Optional.of(decoded.render(payload).getBytes(UTF_8));
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    /** The fields that the schemas of the messages so far have had. */
    Optional<String> schema() {
        return fields.isEmpty() ? Optional.empty() : Optional.of(RecordingTable.ddlOf(fields.values()));
    }
}
