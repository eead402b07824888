package dev.weir.runtime.output.fit;

import dev.weir.runtime.input.schema.Structs;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayBasedMapData;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Builds the conversion of a struct, an array or a map from the conversions of its parts. Nulls stay null. */
public final class Containers {
    private Containers() {}

    /** The result has one field for each conversion. Any further fields of the struct are left out. */
    public static Conversion struct(StructType type, List<Conversion> fields) {
        StructField[] declared = type.fields();
        return value -> {
            var row = (InternalRow) value;
            @Nullable Object[] converted = new Object[fields.size()];
            for (int index = 0; index < converted.length; index++) {
                converted[index] = row.isNullAt(index)
                        ? null
                        : fields.get(index).apply(row.get(index, declared[index].dataType()));
            }
            return new GenericInternalRow(converted);
        };
    }

    /** Converts the fields of {@code from}, and puts them in the order of {@code to}. A field that only {@code to} has is null. */
    public static Conversion byName(StructType from, StructType to, List<Conversion> fields) {
        int[] ordinals = Arrays.stream(to.fields())
                .mapToInt(field -> Structs.find(from, field.name())
                        .map(found -> from.fieldIndex(found.name()))
                        .orElse(-1))
                .toArray();
        return Conversion.chain(struct(from, fields), row -> {
            Object[] values = ((GenericInternalRow) row).values();
            return new GenericInternalRow(Arrays.stream(ordinals)
                    .mapToObj(ordinal -> ordinal < 0 ? null : values[ordinal])
                    .toArray());
        });
    }

    public static Conversion array(DataType elementType, Conversion element, boolean allowsNull) {
        return value -> {
            var array = (ArrayData) value;
            @Nullable Object[] converted = new Object[array.numElements()];
            for (int index = 0; index < converted.length; index++) {
                if (!array.isNullAt(index)) {
                    converted[index] = element.apply(array.get(index, elementType));
                } else if (!allowsNull) {
                    throw new CoercionException("holds a null where the table allows none");
                }
            }
            return new GenericArrayData(converted);
        };
    }

    public static Conversion map(MapType type, Conversion key, Conversion value, boolean allowsNull) {
        Conversion keys = array(type.keyType(), key, false);
        Conversion values = array(type.valueType(), value, allowsNull);
        return map -> new ArrayBasedMapData((ArrayData) keys.apply(((MapData) map).keyArray()), (ArrayData)
                values.apply(((MapData) map).valueArray()));
    }
}
