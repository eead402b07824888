package dev.weir.runtime.output.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.TopicFormat;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.output.rows.MessageJson;
import java.io.IOException;
import java.time.ZoneId;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads the messages of the sink's topic as JSON. Each thread needs its own. */
final class StoredValues {
    private final SinkSpec.Kafka spec;

    private final @Nullable MessageJson decoded;

    StoredValues(SinkSpec.Kafka spec, String timeZone, Secrets secrets) {
        this.spec = spec;

        this.decoded = spec.registry() == null
                ? null
                : new MessageJson(Formats.ofRegistry(spec.format(), spec.registry(), ZoneId.of(timeZone), secrets));
    }

    boolean isJson() {
        return decoded == null;
    }

    /** A value with at least those of these columns that it has. With null, it has every field of its own. */
    String render(byte[] value, @Nullable StructType columns) {
        try {
            return decoded == null
                    ? new String(value, UTF_8)
                    : columns == null ? decoded.render(payloadOf(value)) : decoded.render(payloadOf(value), columns);
        } catch (IOException e) {
            throw JsonRows.unreadable(
                    "topic " + spec.topic(),
                    new CoercionException(
                            "is not in " + spec.format().word() + " of the output's types: " + e.getMessage()));
        }
    }

    /** The row of a message, for an audit. A column that the value's schema lacks comes from the key or a header. One that cannot be read is no row. */
    String rowOf(byte @Nullable [] key, byte[] value, Map<String, byte[]> headers, StructType columns)
            throws IOException {
        if (decoded == null) {
            return new String(value, UTF_8);
        }
        ObjectNode row;
        StructType inValue;
        try {
            row = (ObjectNode) exact(decoded.render(payloadOf(value), columns));
            inValue = requireNonNullElse(decoded.schemaOf(payloadOf(value)), new StructType());
        } catch (IOException e) {
            return Base64.getEncoder().encodeToString(value);
        }
        for (StructField column : columns.fields()) {
            if (Structs.find(inValue, column.name()).isEmpty()) {
                Optional<byte[]> header = spec.headers().entrySet().stream()
                        .filter(each -> each.getValue().equalsIgnoreCase(column.name()))
                        .findFirst()
                        .map(each -> headers.get(each.getKey()));
                boolean inKey = key != null && spec.keys().stream().anyMatch(column.name()::equalsIgnoreCase);
                row.set(
                        column.name(),
                        header.isPresent()
                                ? text(header.get(), column)
                                : inKey ? inKey(requireNonNull(key), column) : null);
            }
        }
        return row.toString();
    }

    private JsonNode inKey(byte[] key, StructField column) throws IOException {
        boolean isPlain = spec.formatOfKeys() == TopicFormat.JSON;
        if (isPlain && spec.keys().size() == 1) {

            return text(key, column);
        }
        JsonNode fields =
                exact(isPlain ? new String(key, UTF_8) : requireNonNull(decoded).render(payloadOf(key)));
        return !fields.isObject()
                ? fields
                : fields.propertyStream()
                        .filter(field -> field.getKey().equalsIgnoreCase(column.name()))
                        .map(Map.Entry::getValue)
                        .findFirst()
                        .orElse(NullNode.getInstance());
    }

    private static JsonNode text(byte[] bytes, StructField column) {
        return TextNode.valueOf(
                column.dataType() instanceof BinaryType
                        ? Base64.getEncoder().encodeToString(bytes)
                        : new String(bytes, UTF_8));
    }

    private static JsonNode exact(String json) throws IOException {
        return JsonRows.EXACT.readTree(json);
    }

    private Payload payloadOf(byte[] bytes) {
        return new Payload(bytes, FileContext.NONE, spec.topic(), header -> null, false);
    }
}
