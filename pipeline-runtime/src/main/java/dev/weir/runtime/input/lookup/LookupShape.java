package dev.weir.runtime.input.lookup;

import java.io.Serializable;
import java.util.Arrays;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * What a lookup keeps of its table.
 *
 * @param key the columns that find a row, in the order of the spec's keys
 * @param value the columns of the struct
 */
public record LookupShape(StructType key, StructType value) implements Serializable {
    /** The columns of both, each once. */
    public StructType columns() {
        return DataTypes.createStructType(Stream.of(key.fields(), value.fields())
                .flatMap(Arrays::stream)
                .distinct()
                .toList());
    }
}
