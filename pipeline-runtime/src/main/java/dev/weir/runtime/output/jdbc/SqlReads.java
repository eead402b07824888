package dev.weir.runtime.output.jdbc;

import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reverses {@link DebeziumFits}. It builds SQL that reads a column as a value whose JSON has the output's type. */
final class SqlReads {
    /** Reads a bit string as little-endian bytes, without trailing zero bytes. */
    private static final String BITS = """
            (SELECT decode(regexp_replace(coalesce(string_agg(encode(substr(sent, place, 1), 'hex'), '' ORDER BY place DESC), ''), '(00)+$', ''), 'hex')
             FROM varbit_send(CAST(repeat('0', (8 - length(%1$s) %% 8) %% 8) AS varbit) || %1$s) sent, generate_series(5, length(sent)) place)""";

    private SqlReads() {}

    /** Returns the SQL expression that reads the column. */
    static String of(String column, SqlType stored, DataType output) {
        String special = special(column, stored, output);
        return special == null ? column : "CASE WHEN num_nulls(" + column + ") = 0 THEN " + special + " END";
    }

    private static @Nullable String special(String column, SqlType stored, DataType output) {
        SqlType element = stored.element();
        if (element != null && output instanceof ArrayType array) {
            return arrayExpression("CAST(" + column + " AS text[])", element, array.elementType());
        }
        if (stored.isBits()) {
            return output instanceof BooleanType
                    ? column + " = B'1'"
                    : output instanceof BinaryType ? BITS.formatted(column) : null;
        }
        if (output instanceof BinaryType && !stored.name().equals("bytea") && stored.category() != 'S') {
            return "convert_to(format('%s', " + column + "), 'UTF8')";
        }
        return switch (stored.name()) {
            case "money" -> "CAST(" + column + " AS numeric)";
            case "point" ->
                output instanceof StructType
                        ? "json_build_object('x', " + column + "[0], 'y', " + column + "[1])"
                        : null;
            default -> null;
        };
    }

    private static @Nullable String arrayExpression(String texts, SqlType stored, DataType output) {
        if (output instanceof BinaryType && !stored.name().equals("bytea")) {
            return "ARRAY(SELECT convert_to(item, 'UTF8') FROM unnest(" + texts + ") item)";
        }
        // JSON elements are read as text, so that a JSON string keeps its quotes.
        return output instanceof StringType && stored.isJson() ? texts : null;
    }
}
