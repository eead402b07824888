package dev.weir.runtime.input.change;

import dev.weir.runtime.input.schema.TypeHint;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * PostgreSQL stores a large value out of line (TOAST), and does not log it with a change that leaves it as it was. For some types
 * Debezium has no placeholder, and sends a null instead.
 */
public final class LargeValues {
    /** PostgreSQL moves the largest values of a longer row out of line, one by one. */
    private static final int TOAST_THRESHOLD_BYTES = 2000;

    /** The size of the pointer that replaces such a value in its row. */
    private static final int POINTER_BYTES = 18;

    /** Matches the types whose arrays Debezium sends as arrays of text: addresses, ranges, {@code "char"} and {@code hstore}. */
    private static final Pattern NOT_PLAIN_TEXT = Pattern.compile(
            "(?s)([0-9]{1,3}\\.){3}[0-9]{1,3}(/[0-9]+)?|\\p{XDigit}*(:[\\p{XDigit}.]*){2,7}(/[0-9]+)?|empty|[\\[(][^,]*,[^,]*[\\])]|\\{\"[^\"]*\":(\"|null).*}");

    private LargeValues() {}

    /** Whether a null in such a field may stand for its stored value. */
    static boolean mayComeAsNull(StructField field) {
        TypeHint hint = TypeHint.of(field);
        if (field.dataType() instanceof ArrayType array) {
            DataType element = array.elementType();
            return !hint.scalar().equals("uuid")
                    && !Set.of(DataTypes.IntegerType, DataTypes.LongType, DataTypes.DateType, DataTypes.BinaryType)
                            .contains(element);
        }
        // A struct with an x is a point, which has a fixed size.
        return (field.dataType() instanceof StructType struct
                        && struct.getFieldIndex("x").isEmpty())
                || Set.of("numeric", "varbit").contains(hint.scalar());
    }

    /** Whether the stored value of such a field may lie out of line. The sizes are those of the row's other values. */
    public static boolean mayBeOutOfLine(Object stored, StructField field, IntStream otherSizes) {
        int size = bytesOf(stored, field.dataType());
        return size > POINTER_BYTES
                && size
                                + otherSizes
                                        .map(other -> other <= size ? other : POINTER_BYTES)
                                        .sum()
                        > TOAST_THRESHOLD_BYTES
                && !isPlainText(stored, field);
    }

    /** Estimates the bytes that PostgreSQL needs for a value, and errs on the high side. */
    private static int bytesOf(Object value, DataType type) {
        if (value instanceof ArrayData array && type instanceof ArrayType declared) {
            return POINTER_BYTES
                    + IntStream.range(0, array.numElements())
                            .map(index -> bytesAt(array, index, declared.elementType()))
                            .sum();
        }
        if (value instanceof InternalRow row && type instanceof StructType struct) {
            return IntStream.range(0, struct.size())
                    .map(index -> bytesAt(row, index, struct.fields()[index].dataType()))
                    .sum();
        }
        if (value instanceof UTF8String text) {
            return 2 * Integer.BYTES + text.numBytes();
        }
        if (value instanceof byte[] bytes) {
            return 2 * Integer.BYTES + bytes.length;
        }
        return type instanceof DecimalType decimal
                ? 2 * Integer.BYTES + decimal.precision() / 2 + Integer.BYTES
                : type.defaultSize();
    }

    public static int bytesAt(SpecializedGetters holder, int index, DataType type) {
        return holder.isNullAt(index) ? 0 : bytesOf(holder.get(index, type), type);
    }

    /** Arrays of text and of JSON do have a placeholder. Only their values tell them from the arrays in {@link #NOT_PLAIN_TEXT}. */
    private static boolean isPlainText(Object stored, StructField field) {
        if (!(stored instanceof ArrayData array
                && field.dataType() instanceof ArrayType type
                && type.elementType() instanceof StringType
                && Set.of("", "jsonb").contains(TypeHint.of(field).scalar()))) {
            return false;
        }
        return IntStream.range(0, array.numElements())
                .filter(index -> !array.isNullAt(index))
                .mapToObj(array::getUTF8String)
                .anyMatch(text -> text.numBytes() > 1
                        && !NOT_PLAIN_TEXT.matcher(text.toString()).matches());
    }
}
