package dev.weir.runtime.output.fit;

import dev.weir.runtime.input.evolution.Widening;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Fits a value into a table whose types are Spark's. The fields of a struct go by name. */
public record NestedFits(ScalarFits scalars) {

    /** Names ignore case. */
    public static Optional<StructField> namesake(StructType struct, String name) {
        return Arrays.stream(struct.fields())
                .filter(field -> field.name().equalsIgnoreCase(name))
                .findFirst();
    }

    /** The type of the field's namesake, or with none its own. */
    public static DataType storedType(StructField field, StructType stored) {
        return namesake(stored, field.name()).orElse(field).dataType();
    }

    /** The output's fields, each with the type that the table has for it. */
    public static StructType withTypesOf(StructType table, StructType output) {
        return DataTypes.createStructType(Arrays.stream(output.fields())
                        .map(field -> DataTypes.createStructField(field.name(), storedType(field, table), true))
                        .toList())
                .asNullable();
    }

    /** Whether the output's type is wider than the stored one, anywhere in it. */
    public static boolean isNarrower(DataType stored, DataType output) {
        if (stored instanceof StructType struct && output instanceof StructType other) {
            return Arrays.stream(other.fields())
                    .anyMatch(field -> isNarrower(storedType(field, struct), field.dataType()));
        }
        if (stored instanceof ArrayType array && output instanceof ArrayType other) {
            return isNarrower(array.elementType(), other.elementType());
        }
        if (stored instanceof MapType map && output instanceof MapType other) {
            return isNarrower(map.valueType(), other.valueType());
        }
        return Widening.widens(stored, output);
    }

    public Fit between(DataType from, DataType to) {
        if (from.equals(to)) {
            return Fit.exact();
        }
        if (from instanceof StructType struct && to instanceof StructType stored) {
            return structs(struct, stored);
        }
        if (from instanceof ArrayType array && to instanceof ArrayType stored) {
            return between(array.elementType(), stored.elementType())
                    .map(element -> Containers.array(array.elementType(), element, stored.containsNull()));
        }
        if (from instanceof MapType map && to instanceof MapType stored) {
            Fit keys = new NestedFits(new ScalarFits(scalars.zone(), true)).between(map.keyType(), stored.keyType());
            return keys instanceof Fit.Checked key
                    ? between(map.valueType(), stored.valueType())
                            .map(value -> Containers.map(map, key.conversion(), value, stored.valueContainsNull()))
                    : keys;
        }
        return scalars.between(from, to);
    }

    private Fit structs(StructType from, StructType to) {
        List<Conversion> fields = new ArrayList<>();
        for (StructField field : from.fields()) {
            Fit fit = namesake(to, field.name())
                    .map(stored -> between(field.dataType(), stored.dataType()))
                    .orElseGet(Fit::refused);
            if (!(fit instanceof Fit.Checked checked)) {
                return fit;
            }
            fields.add(checked.conversion());
        }
        return Fit.checked(Containers.byName(from, to, fields));
    }
}
