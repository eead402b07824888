package dev.weir.runtime.input.schema;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.BiPredicate;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Finds and compares the fields of structs. Names ignore case, as they do in Spark's SQL. */
public final class Structs {
    private Structs() {}

    public static Optional<StructField> find(StructType struct, String name) {
        return Arrays.stream(struct.fields())
                .filter(field -> field.name().equalsIgnoreCase(name))
                .findFirst();
    }

    /** The type that the struct has under the field's name, or else the field's own. */
    public static DataType typeIn(StructType struct, StructField field) {
        return find(struct, field.name()).orElse(field).dataType();
    }

    /** Walks two types side by side, and tests each pair of leaves and of map key types. It skips the fields that only one has. */
    public static boolean allMatch(
            DataType one,
            DataType other,
            BiPredicate<DataType, DataType> leaves,
            BiPredicate<DataType, DataType> mapKeys) {
        if (one instanceof StructType first && other instanceof StructType second) {
            return Arrays.stream(first.fields())
                    .allMatch(field -> allMatch(field.dataType(), typeIn(second, field), leaves, mapKeys));
        }
        if (one instanceof ArrayType first && other instanceof ArrayType second) {
            return allMatch(first.elementType(), second.elementType(), leaves, mapKeys);
        }
        if (one instanceof MapType first && other instanceof MapType second) {
            return mapKeys.test(first.keyType(), second.keyType())
                    && allMatch(first.valueType(), second.valueType(), leaves, mapKeys);
        }
        return leaves.test(one, other);
    }
}
