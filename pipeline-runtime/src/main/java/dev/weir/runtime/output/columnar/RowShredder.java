package dev.weir.runtime.output.columnar;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.YearMonthIntervalType;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Deals a row's values out to Parquet's leaf columns. All but a map's key is optional, and so adds one definition level. An array or a
 * map adds another for having entries, and one repetition level.
 */
final class RowShredder {
    private final ColumnPages[] columns;
    private final Field[] fields;
    private int planned;

    private interface Field {
        void write(SpecializedGetters holder, int index, int repetition);
    }

    /** The columns are those of the schema, in their order. */
    RowShredder(StructType schema, ColumnPages[] columns) {
        this.columns = columns;
        fields = fieldsOf(schema, 0, 0);
    }

    void write(InternalRow row) {
        writeAll(fields, row, 0);
    }

    private static void writeAll(Field[] fields, InternalRow row, int repetition) {
        for (int index = 0; index < fields.length; index++) {
            fields[index].write(row, index, repetition);
        }
    }

    private Field[] fieldsOf(StructType struct, int definition, int depth) {
        Field[] all = new Field[struct.size()];
        for (int index = 0; index < all.length; index++) {
            all[index] = optional(struct.fields()[index].dataType(), definition, depth);
        }
        return all;
    }

    /** The definition level is that of what holds the value, and the depth counts the arrays and maps around it. */
    private Field optional(DataType type, int definition, int depth) {
        int first = planned;
        Field present = present(type, definition + 1, depth);
        Field absent = nothing(first, definition);
        return (holder, index, repetition) -> {
            if (holder.isNullAt(index)) {
                absent.write(holder, index, repetition);
            } else {
                present.write(holder, index, repetition);
            }
        };
    }

    /** For the columns that have been planned since the first. */
    private Field nothing(int first, int definition) {
        ColumnPages[] leaves = Arrays.copyOfRange(columns, first, planned);
        return (holder, index, repetition) -> {
            for (ColumnPages leaf : leaves) {
                leaf.addNothing(repetition, definition);
            }
        };
    }

    private Field present(DataType type, int definition, int depth) {
        int first = planned;
        if (type instanceof StructType struct) {
            Field[] parts = fieldsOf(struct, definition, depth);
            return (holder, index, repetition) -> writeAll(parts, holder.getStruct(index, parts.length), repetition);
        }
        if (type instanceof ArrayType array) {
            Field element = optional(array.elementType(), definition + 1, depth + 1);
            Field empty = nothing(first, definition);
            return (holder, index, repetition) ->
                    writeEach(holder.getArray(index), element, empty, repetition, depth + 1);
        }
        if (type instanceof MapType map) {
            Field key = present(map.keyType(), definition + 1, depth + 1);
            Field noKeys = nothing(first, definition);
            int firstOfValue = planned;
            Field value = optional(map.valueType(), definition + 1, depth + 1);
            Field noValues = nothing(firstOfValue, definition);
            return (holder, index, repetition) -> {
                MapData entries = holder.getMap(index);
                writeEach(entries.keyArray(), key, noKeys, repetition, depth + 1);
                writeEach(entries.valueArray(), value, noValues, repetition, depth + 1);
            };
        }
        return scalar(type, columns[planned++]);
    }

    private static void writeEach(ArrayData elements, Field element, Field empty, int repetition, int depth) {
        if (elements.numElements() == 0) {
            empty.write(elements, 0, repetition);
        }
        for (int index = 0; index < elements.numElements(); index++) {
            element.write(elements, index, index == 0 ? repetition : depth);
        }
    }

    private static Field scalar(DataType type, ColumnPages column) {
        if (type instanceof DecimalType decimal) {
            return (holder, index, level) -> add(
                    holder.getDecimal(index, decimal.precision(), decimal.scale()), column.next(level), column.width());
        }
        String name = type instanceof YearMonthIntervalType
                ? "integer"
                : type instanceof DayTimeIntervalType ? "long" : type.typeName();
        return switch (name) {
            case "boolean" ->
                (holder, index, level) -> column.next(level).addByte((byte) (holder.getBoolean(index) ? 1 : 0));
            case "byte" -> (holder, index, level) -> column.next(level).addInt(holder.getByte(index));
            case "short" -> (holder, index, level) -> column.next(level).addInt(holder.getShort(index));
            case "integer", "date" ->
                (holder, index, level) -> column.next(level).addInt(holder.getInt(index));
            case "long", "timestamp", "timestamp_ntz" ->
                (holder, index, level) -> column.next(level).addLong(holder.getLong(index));
            case "float" ->
                (holder, index, level) -> column.next(level).addInt(Float.floatToIntBits(holder.getFloat(index)));
            case "double" ->
                (holder, index, level) -> column.next(level).addLong(Double.doubleToLongBits(holder.getDouble(index)));
            case "string" -> (holder, index, level) -> column.next(level).addWithLength(holder.getUTF8String(index));
            case "binary" ->
                (holder, index, level) ->
                        column.next(level).addWithLength(UTF8String.fromBytes(holder.getBinary(index)));
            default -> throw new IllegalArgumentException("Parquet has no type for " + type.catalogString());
        };
    }

    /** One that is wider than a long is big-endian, with its sign extended. */
    private static void add(Decimal value, PlainValues values, int width) {
        if (width == Integer.BYTES) {
            values.addInt((int) value.toUnscaledLong());
        } else if (width == Long.BYTES) {
            values.addLong(value.toUnscaledLong());
        } else {
            byte[] digits = value.toJavaBigDecimal().unscaledValue().toByteArray();
            for (int index = digits.length - width; index < digits.length; index++) {
                values.addByte(index >= 0 ? digits[index] : (byte) (digits[0] >> 7));
            }
        }
    }
}
