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
 * Splits a row into the values of Parquet's leaf columns. Every field except a map's key is optional, and adds one definition level. An array
 * or a map adds another definition level for being non-empty, and one repetition level.
 */
final class RowShredder {
    private final ColumnPages[] columns;
    private final FieldWriter[] fields;
    private int nextColumn;

    private interface FieldWriter {
        void write(SpecializedGetters holder, int index, int repetition);
    }

    /** {@code columns} are the schema's leaf columns, in order. */
    RowShredder(StructType schema, ColumnPages[] columns) {
        this.columns = columns;
        fields = fieldsOf(schema, 0, 0);
    }

    void write(InternalRow row) {
        writeAll(fields, row, 0);
    }

    private static void writeAll(FieldWriter[] fields, InternalRow row, int repetition) {
        for (int index = 0; index < fields.length; index++) {
            fields[index].write(row, index, repetition);
        }
    }

    private FieldWriter[] fieldsOf(StructType struct, int definition, int depth) {
        FieldWriter[] all = new FieldWriter[struct.size()];
        for (int index = 0; index < all.length; index++) {
            all[index] = optional(struct.fields()[index].dataType(), definition, depth);
        }
        return all;
    }

    /** {@code definition} is the level of the value's parent, and {@code depth} counts the arrays and maps around the value. */
    private FieldWriter optional(DataType type, int definition, int depth) {
        int first = nextColumn;
        FieldWriter present = present(type, definition + 1, depth);
        FieldWriter absent = nullWriter(first, definition);
        return (holder, index, repetition) -> {
            if (holder.isNullAt(index)) {
                absent.write(holder, index, repetition);
            } else {
                present.write(holder, index, repetition);
            }
        };
    }

    /** Writes a null to each leaf column from {@code first} up to the last that has been assigned. */
    private FieldWriter nullWriter(int first, int definition) {
        ColumnPages[] leaves = Arrays.copyOfRange(columns, first, nextColumn);
        return (holder, index, repetition) -> {
            for (ColumnPages leaf : leaves) {
                leaf.addNull(repetition, definition);
            }
        };
    }

    private FieldWriter present(DataType type, int definition, int depth) {
        int first = nextColumn;
        if (type instanceof StructType struct) {
            FieldWriter[] parts = fieldsOf(struct, definition, depth);
            return (holder, index, repetition) -> writeAll(parts, holder.getStruct(index, parts.length), repetition);
        }
        if (type instanceof ArrayType array) {
            FieldWriter element = optional(array.elementType(), definition + 1, depth + 1);
            FieldWriter empty = nullWriter(first, definition);
            return (holder, index, repetition) ->
                    writeEach(holder.getArray(index), element, empty, repetition, depth + 1);
        }
        if (type instanceof MapType map) {
            FieldWriter key = present(map.keyType(), definition + 1, depth + 1);
            FieldWriter noKeys = nullWriter(first, definition);
            int firstOfValue = nextColumn;
            FieldWriter value = optional(map.valueType(), definition + 1, depth + 1);
            FieldWriter noValues = nullWriter(firstOfValue, definition);
            return (holder, index, repetition) -> {
                MapData entries = holder.getMap(index);
                writeEach(entries.keyArray(), key, noKeys, repetition, depth + 1);
                writeEach(entries.valueArray(), value, noValues, repetition, depth + 1);
            };
        }
        return scalar(type, columns[nextColumn++]);
    }

    private static void writeEach(
            ArrayData elements, FieldWriter element, FieldWriter empty, int repetition, int depth) {
        if (elements.numElements() == 0) {
            empty.write(elements, 0, repetition);
        }
        for (int index = 0; index < elements.numElements(); index++) {
            element.write(elements, index, index == 0 ? repetition : depth);
        }
    }

    private static FieldWriter scalar(DataType type, ColumnPages column) {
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

    /** A decimal that is wider than a long is written big-endian, with its sign extended. */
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
