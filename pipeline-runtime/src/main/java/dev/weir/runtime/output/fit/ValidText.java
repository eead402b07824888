package dev.weir.runtime.output.fit;

import dev.weir.runtime.spark.row.Utf8;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Refuses text that is not UTF-8. Spark lets a string hold any bytes, as {@code _key} may, but a table's readers would fail on them. */
public final class ValidText {

    private final StructField[] columns;
    private final int[] textColumns;
    private final Check[] checks;

    private interface Check {
        boolean isValid(SpecializedGetters holder, int index);
    }

    public ValidText(StructType schema) {
        columns = schema.fields();
        textColumns = IntStream.range(0, columns.length)
                .filter(index -> hasText(columns[index].dataType()))
                .toArray();
        checks = Arrays.stream(textColumns)
                .mapToObj(index -> check(columns[index].dataType()))
                .toArray(Check[]::new);
    }

    public void check(InternalRow row) throws CoercionException {
        int invalid = firstInvalid(row);
        if (invalid >= 0) {
            throw new CoercionException(
                    "column " + columns[invalid].name()
                            + " holds bytes that are not UTF-8 text, shown here in Base64; to store them, cast them to binary, as in cast(_key AS binary)");
        }
    }

    /** The ordinal of the first column with invalid text, or -1. */
    private int firstInvalid(InternalRow row) {
        for (int index = 0; index < textColumns.length; index++) {
            if (!row.isNullAt(textColumns[index]) && !checks[index].isValid(row, textColumns[index])) {
                return textColumns[index];
            }
        }
        return -1;
    }

    private static boolean hasText(DataType type) {
        return type.existsRecursively(StringType.class::isInstance);
    }

    /** Builds the check for a value that is not null. */
    private static Check check(DataType type) {
        if (!hasText(type)) {
            return (holder, index) -> true;
        }
        if (type instanceof StructType struct) {
            var fields = new ValidText(struct);
            return (holder, index) -> fields.firstInvalid(holder.getStruct(index, fields.columns.length)) < 0;
        }
        if (type instanceof MapType map) {
            Check keys = check(map.keyType());
            Check values = check(map.valueType());
            return (holder, index) -> {
                MapData entries = holder.getMap(index);
                return areValid(entries.keyArray(), keys) && areValid(entries.valueArray(), values);
            };
        }
        if (type instanceof ArrayType array) {
            Check elements = check(array.elementType());
            return (holder, index) -> areValid(holder.getArray(index), elements);
        }
        return (holder, index) -> Utf8.isValid(holder.getUTF8String(index));
    }

    private static boolean areValid(ArrayData elements, Check check) {
        for (int index = 0; index < elements.numElements(); index++) {
            if (!elements.isNullAt(index) && !check.isValid(elements, index)) {
                return false;
            }
        }
        return true;
    }
}
