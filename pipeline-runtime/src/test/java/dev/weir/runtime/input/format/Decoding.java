package dev.weir.runtime.input.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.spec.JsonSpec;
import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.json.JsonFormat;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.output.rows.RowJson;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.CharVarcharUtils;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.StructType;

/** Decodes messages, and shows each record as JSON, or as its rejection's reason and message. */
public final class Decoding {
    public static final String SCHEMA = "id long, ts timestamp, amount double, name string";

    private Decoding() {}

    public static List<String> show(Decoder decoder, StructType schema, byte[] message) {
        var json = new RowJson((StructType) CharVarcharUtils.replaceCharVarcharWithString(schema), "UTC");
        return decoder.decode(Payload.of(message, FileContext.NONE)).stream()
                .map(record -> {
                    if (record instanceof Decoded.Fields fields) {
                        return json.render(new GenericInternalRow(fields.values()));
                    }
                    return record instanceof Rejection rejection
                            ? rejection.cause().word() + ": " + Sensitive.revealed(rejection.message())
                            : "tombstone";
                })
                .toList();
    }

    /** With each value's class, which Spark's generated code takes on trust. */
    public static String exactly(Object value) {
        if (value instanceof Decoded.Fields fields) {
            return exactly(fields.values()) + (fields.rest() == null ? "" : " and " + fields.rest());
        }
        if (value instanceof Object[] values) {
            return Arrays.stream(values).map(Decoding::exactly).toList().toString();
        }
        if (value instanceof MapData map) {
            return exactly(map.keyArray()) + " to " + exactly(map.valueArray());
        }
        if (value instanceof GenericInternalRow || value instanceof ArrayData) {
            return exactly(value instanceof ArrayData array ? array.array() : ((GenericInternalRow) value).values());
        }
        return value == null
                ? "null"
                : value.getClass().getSimpleName() + " "
                        + (value instanceof byte[] bytes ? Arrays.toString(bytes) : value);
    }

    public static List<String> json(String ddl, JsonSpec options, String zone, byte[] message) {
        StructType schema = DeclaredSchema.parse(ddl);
        return show(
                new JsonFormat(options, ZoneId.of(zone), Secrets.NONE, false)
                        .decoders(schema, schema.size())
                        .create(),
                schema,
                message);
    }

    public static List<String> json(String ddl, byte[] message) {
        return json(ddl, JsonSpec.DEFAULTS, "UTC", message);
    }

    public static List<String> json(String ddl, String message) {
        return json(ddl, message.getBytes(UTF_8));
    }
}
