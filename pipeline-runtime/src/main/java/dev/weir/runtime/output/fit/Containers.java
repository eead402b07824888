package dev.weir.runtime.output.fit;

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

/** Applies conversions to what structs, arrays and maps hold. Nulls stay null. */
public final class Containers {
    private Containers() {}

    /** The result has one value for each conversion, so it leaves out any further fields. */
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

    /** Converts the fields of one struct, and puts them in the order of another. A field that only the other has is null. */
    public static Conversion byName(StructType from, StructType to, List<Conversion> fields) {
        int[] places = Arrays.stream(to.fields())
                .mapToInt(field -> NestedFits.namesake(from, field.name())
                        .map(found -> from.fieldIndex(found.name()))
                        .orElse(-1))
                .toArray();
        return Conversion.inTurn(struct(from, fields), row -> {
            Object[] values = ((GenericInternalRow) row).values();
            return new GenericInternalRow(Arrays.stream(places)
                    .mapToObj(place -> place < 0 ? null : values[place])
                    .toArray());
        });
    }

    public static Conversion array(DataType elementType, Conversion element, boolean takesNull) {
        return value -> {
            var array = (ArrayData) value;
            @Nullable Object[] converted = new Object[array.numElements()];
            for (int index = 0; index < converted.length; index++) {
                if (!array.isNullAt(index)) {
                    converted[index] = element.apply(array.get(index, elementType));
                } else if (!takesNull) {
                    throw new Misfit("holds a null where the table allows none");
                }
            }
            return new GenericArrayData(converted);
        };
    }

    public static Conversion map(MapType type, Conversion key, Conversion value, boolean takesNull) {
        Conversion keys = array(type.keyType(), key, false);
        Conversion values = array(type.valueType(), value, takesNull);
        return map -> new ArrayBasedMapData((ArrayData) keys.apply(((MapData) map).keyArray()), (ArrayData)
                values.apply(((MapData) map).valueArray()));
    }
}
