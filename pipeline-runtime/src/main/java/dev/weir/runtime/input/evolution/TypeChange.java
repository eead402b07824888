package dev.weir.runtime.input.evolution;

import dev.weir.runtime.input.schema.TypeHint;
import java.util.Set;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.TimestampNTZType;

/** What a database does to a column's values when it changes the column's type, as far as the two types show. */
enum TypeChange {
    /** The known type can hold the new type's values, so the column stays as it is. */
    NONE,

    /** Each old value converts to exactly one new value. */
    EXACT,

    /** The conversion is exact unless the database has rounded a value. Converting the stored values shows whether it has. */
    UNLESS_ROUNDED,

    /** The values depend on the DDL statement, which the messages do not carry. */
    UNKNOWN;

    static TypeChange of(StructField known, StructField sent) {
        boolean arrays = known.dataType() instanceof ArrayType && sent.dataType() instanceof ArrayType;
        return of(
                arrays ? ((ArrayType) known.dataType()).elementType() : known.dataType(),
                        TypeHint.of(known).sqlType(),
                arrays ? ((ArrayType) sent.dataType()).elementType() : sent.dataType(),
                        TypeHint.of(sent).sqlType());
    }

    private static TypeChange of(DataType from, String fromHint, DataType to, String toHint) {
        if (from.equals(to) && fromHint.equals(toHint)) {
            return NONE;
        }
        boolean exactNumber = isExact(from);
        if (to instanceof StringType) {
            return (toHint.isEmpty() ? hasOneText(from, fromHint) : exactNumber && toHint.equals("numeric"))
                    ? EXACT
                    : UNKNOWN;
        }
        if (holdsAllOf(to, from)) {
            return EXACT;
        }
        if (exactNumber && Widening.widens(to, from) && scaleOf(from) == scaleOf(to)) {
            return NONE;
        }
        return to instanceof NumericType && (exactNumber || fromHint.equals("numeric") || Widening.widens(to, from))
                ? UNLESS_ROUNDED
                : UNKNOWN;
    }

    /** Whether a value's text is certain. That of a numeric with no fixed scale is not, because Debezium drops its trailing zeros. */
    private static boolean hasOneText(DataType type, String hint) {
        return type instanceof NumericType
                || type instanceof BooleanType
                || Set.of("uuid", "jsonb").contains(hint);
    }

    private static boolean holdsAllOf(DataType wide, DataType narrow) {
        return Widening.widens(narrow, wide) || (narrow instanceof DateType && wide instanceof TimestampNTZType);
    }

    private static boolean isExact(DataType type) {
        return type instanceof IntegralType || type instanceof DecimalType;
    }

    private static int scaleOf(DataType number) {
        return number instanceof DecimalType decimal ? decimal.scale() : 0;
    }
}
