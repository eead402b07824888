package dev.weir.runtime.query;

import java.util.Arrays;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.StructType;

/** Normalizes keys for a state store or a Kafka topic, which compare keys by their bytes. */
public final class Keys {
    private Keys() {}

    /** Gives values that are equal in SQL the same bytes. Only -0.0 needs that, and adding zero takes its sign away. */
    public static Column comparable(Column value, DataType type) {
        if (!type.existsRecursively(part -> part instanceof DoubleType || part instanceof FloatType)) {
            return value;
        }
        if (type instanceof ArrayType array) {
            return functions.transform(value, element -> comparable(element, array.elementType()));
        }
        if (type instanceof StructType struct) {
            return functions.when(
                    value.isNotNull(),
                    functions.struct(Arrays.stream(struct.fields())
                            .map(field -> comparable(value.getField(field.name()), field.dataType())
                                    .as(field.name()))
                            .toArray(Column[]::new)));
        }
        return value.plus(functions.lit(0).cast(type));
    }
}
