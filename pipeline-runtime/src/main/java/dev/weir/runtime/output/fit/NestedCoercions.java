package dev.weir.runtime.output.fit;

import dev.weir.runtime.input.schema.Structs;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Coerces values of any type for a table whose types are Spark's. The fields of structs are matched by name. */
public record NestedCoercions(ScalarCoercions scalars) {

    /** The output's fields, each with the type that the table has for it. */
    public static StructType withTypesOf(StructType table, StructType output) {
        return DataTypes.createStructType(Arrays.stream(output.fields())
                        .map(field -> DataTypes.createStructField(field.name(), Structs.typeIn(table, field), true))
                        .toList())
                .asNullable();
    }

    public Coercion between(DataType from, DataType to) {
        if (from.equals(to)) {
            return Coercion.exact();
        }
        if (from instanceof StructType struct && to instanceof StructType stored) {
            return structs(struct, stored);
        }
        if (from instanceof ArrayType array && to instanceof ArrayType stored) {
            return between(array.elementType(), stored.elementType())
                    .map(element -> Containers.array(array.elementType(), element, stored.containsNull()));
        }
        if (from instanceof MapType map && to instanceof MapType stored) {
            Coercion keys = new NestedCoercions(new ScalarCoercions(scalars.zone(), true))
                    .between(map.keyType(), stored.keyType());
            return keys instanceof Coercion.Checked key
                    ? between(map.valueType(), stored.valueType())
                            .map(value -> Containers.map(map, key.conversion(), value, stored.valueContainsNull()))
                    : keys;
        }
        return scalars.between(from, to);
    }

    private Coercion structs(StructType from, StructType to) {
        List<Conversion> fields = new ArrayList<>();
        for (StructField field : from.fields()) {
            Coercion fit = Structs.find(to, field.name())
                    .map(stored -> between(field.dataType(), stored.dataType()))
                    .orElseGet(Coercion::refused);
            if (!(fit instanceof Coercion.Checked checked)) {
                return fit;
            }
            fields.add(checked.conversion());
        }
        return Coercion.checked(Containers.byName(from, to, fields));
    }
}
