package dev.weir.e2e.local.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import java.util.Map;
import org.apache.kafka.clients.producer.ProducerRecord;

/** Writes messages as Debezium does through Connect's JSON converter. */
public final class ChangeEvents {
    public static final String UNAVAILABLE = "__debezium_unavailable_value";

    private ChangeEvents() {}

    /** The fields are names and Connect's types, such as {@code id int32, name string}. A third word names a logical type. */
    public static ObjectNode struct(String fields) {
        ObjectNode struct = Json.MAPPER.createObjectNode().put("type", "struct");
        for (String field : fields.split(", ")) {
            struct.withArray("fields")
                    .addObject()
                    .put("field", field.split(" ")[0])
                    .put("type", field.split(" ")[1])
                    .put("name", field.split(" ").length > 2 ? field.split(" ")[2] : "");
        }
        return struct;
    }

    public static byte[] wrapped(JsonNode schema, Object payload) {
        return ("{\"schema\":" + schema + ",\"payload\":" + Json.write(payload) + "}").getBytes(UTF_8);
    }

    public static byte[] key(int id) {
        return wrapped(struct("id int32"), Map.of("id", id));
    }

    public static byte[] event(String fields, String op, Map<String, ?> row, long lsn) {
        ObjectNode schema = struct("op string");
        schema.withArray("fields")
                .add(struct(fields).put("field", "before"))
                .add(struct(fields).put("field", "after"))
                .add(struct("lsn int64").put("field", "source"));
        return wrapped(
                schema, Map.of("op", op, op.equals("d") ? "before" : "after", row, "source", Map.of("lsn", lsn)));
    }

    public static ProducerRecord<byte[], byte[]> record(
            LocalPipeline pipeline, String fields, String op, Map<String, ?> row) {
        return new ProducerRecord<>(
                pipeline.topic, row.containsKey("id") ? key((Integer) row.get("id")) : null, event(fields, op, row, 0));
    }
}
