package dev.weir.runtime.output.jdbc;

import static java.util.Objects.requireNonNull;

import java.sql.Connection;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * A column's type, with any domain resolved to its base type.
 *
 * @param name as in {@code pg_type}, such as {@code int8}
 * @param category as in {@code pg_type}, such as S for text
 * @param modifier the length, precision or scale as the catalog packs it, or -1
 * @param element the element type of an array
 */
record SqlType(
        String name, char category, int modifier, @Nullable SqlType element) {
    /** Lengths and precisions are stored with the size of a value's header added. */
    private static final int HEADER = 4;

    private static final String PG_TYPE =
            "SELECT typname, typcategory, typbasetype, typtypmod, typelem FROM pg_type WHERE oid = ?";

    private record PgType(String name, char category, String base, int baseModifier, String element) {}

    static SqlType read(Connection connection, String oid, int modifier) throws SQLException {
        Sql.RowReader<PgType> reader = row -> new PgType(
                row.getString(1), row.getString(2).charAt(0), row.getString(3), row.getInt(4), row.getString(5));
        PgType type = Sql.query(connection, PG_TYPE, reader, oid).get(0);
        if (!type.base().equals("0")) {
            return read(connection, type.base(), type.baseModifier());
        }
        SqlType element = type.category() == 'A' ? read(connection, type.element(), modifier) : null;
        return new SqlType(type.name(), type.category(), modifier, element);
    }

    /** Looks a type up by its name in SQL, and ignores any length or precision. */
    static SqlType named(Connection connection, String type) throws SQLException {
        String oid = Sql.value(connection, "SELECT CAST(CAST(? AS regtype) AS oid)", type);
        return read(connection, requireNonNull(oid), -1);
    }

    /** Whether both types map to the same type in Spark. */
    boolean isLike(SqlType other) {
        return name.equals(other.name) || (isJson() && other.isJson()) || (category == 'S' && other.category == 'S');
    }

    boolean isBits() {
        return category == 'V';
    }

    /** The maximum length of a {@code varchar} or a {@code char}, in characters. */
    int length() {
        return modifier < 0 ? Integer.MAX_VALUE : modifier - HEADER;
    }

    int precision() {
        return (modifier - HEADER) >> 16;
    }

    /** The modifier holds the scale as a signed number of eleven bits. */
    int scale() {
        return (((modifier - HEADER) & 0x7ff) ^ 1024) - 1024;
    }

    /** The resolution of a time or an interval. */
    long stepMicros() {
        int digits = Math.min(modifier & 0xffff, 6);
        return (long) Math.pow(10, 6 - digits);
    }

    /** Whether an interval keeps the field, by its bit in the modifier. */
    boolean keepsField(int bit) {
        return ((modifier >> 16) & (1 << bit)) != 0;
    }

    boolean isJson() {
        return name.equals("json") || name.equals("jsonb");
    }
}
