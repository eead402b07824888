package dev.weir.runtime.output.jdbc;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.weir.api.Json;
import dev.weir.runtime.output.fit.Coercion;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.ScalarCoercions;
import java.time.ZoneOffset;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Converts Debezium's encodings of PostgreSQL's own types back to those types. Each conversion returns the text that is sent. */
final class DebeziumFits {
    private DebeziumFits() {}

    /** Returns empty if Debezium has no special encoding for the type. */
    static Optional<Coercion> between(DataType from, SqlType to, boolean inArray) {
        if (to.isBits()) {
            return toBits(from, to);
        }
        // Debezium sends a type that it does not know as the bytes of its text, and likewise each element of an array
        // of a domain.
        if (from instanceof BinaryType && !to.name().equals("bytea") && (inArray || to.category() != 'S')) {
            return Optional.of(new ScalarCoercions(ZoneOffset.UTC, false)
                    .between(from, DataTypes.StringType)
                    .map(text -> Conversion.chain(text, Object::toString)));
        }
        return Optional.ofNullable(byName(from, to)).map(Coercion::checked);
    }

    /** The text of an interval or a number has come from a column of the same type, so the server truncates nothing. */
    private static @Nullable Conversion byName(DataType from, SqlType to) {
        return switch (to.name()) {
            case "point" ->
                from instanceof StructType struct
                                && List.of(struct.fieldNames()).containsAll(List.of("x", "y"))
                        ? value -> point((InternalRow) value, struct)
                        : null;
            case "hstore" ->
                from instanceof StringType || from instanceof MapType
                        ? Conversion.chain(SqlValues.text(from, "UTC"), json -> hstore((String) json))
                        : null;
            case "interval" -> from instanceof StringType ? Object::toString : null;
            case "numeric" -> from instanceof StringType && to.modifier() < 0 ? Object::toString : null;
            default -> null;
        };
    }

    private static String point(InternalRow value, StructType type) {
        return Stream.of("x", "y")
                .map(name -> String.valueOf(
                        value.get(type.fieldIndex(name), type.apply(name).dataType())))
                .collect(joining(",", "(", ")"));
    }

    private static Optional<Coercion> toBits(DataType from, SqlType to) {
        if (from instanceof BooleanType) {
            return Optional.of(Coercion.checked(value -> (Boolean) value ? "1" : "0"));
        }
        return from instanceof BinaryType
                ? Optional.of(Coercion.checked(bytes -> bits((byte[]) bytes, to)))
                : Optional.empty();
    }

    /** The bytes are little-endian. They do not say how many leading zeros a {@code varbit} had. */
    private static String bits(byte[] bytes, SqlType to) {
        BitSet set = BitSet.valueOf(bytes);
        var text = new StringBuilder();
        for (int bit = Math.max(set.length(), to.name().equals("bit") ? to.modifier() : 0) - 1; bit >= 0; bit--) {
            text.append(set.get(bit) ? '1' : '0');
        }
        return text.toString();
    }

    /** Text that is not JSON is already in the syntax of {@code hstore}. */
    private static String hstore(String json) throws CoercionException {
        if (!json.startsWith("{")) {
            return json;
        }
        try {
            return Json.MAPPER
                    .readTree(json)
                    .propertyStream()
                    .map(pair -> quoted(pair.getKey()) + "=>"
                            + (pair.getValue().isNull()
                                    ? "NULL"
                                    : quoted(pair.getValue().asText())))
                    .collect(joining(", "));
        } catch (JsonProcessingException e) {
            throw CoercionException.of(json, "is not JSON");
        }
    }

    static String quoted(String text) {
        return '"' + text.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
    }
}
