package dev.weir.runtime.output.parquet;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.NestedFits;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;

/**
 * The types that a directory's files have given its columns. A plain reader takes one file's types for all, and cuts the others' values to
 * those, so a column keeps its type for good.
 */
record FileTypes(Map<String, String> byName) {
    Map<String, String> with(StructType output) {
        Map<String, String> all = new TreeMap<>(byName);
        Arrays.stream(output.fields())
                .forEach(column -> all.put(column.name(), column.dataType().sql()));
        return all;
    }

    /** Throws a {@link Failure} if the output has another type for one of the columns. */
    void requireSameIn(StructType output, boolean followsMessages) {
        byName.forEach((name, stored) -> NestedFits.namesake(output, name)
                .filter(column -> !isStoredAs(stored, column.dataType()))
                .ifPresent(column -> {
                    throw new Failure(
                            followsMessages ? Reason.SCHEMA_CHANGED : Reason.SINK_REFUSED,
                            "The column " + name + " is now "
                                    + column.dataType().catalogString() + ", and " + stored.toLowerCase(Locale.ROOT)
                                    + " in the directory's files, so a reader would cut some of its values. To write the whole table anew, name a new directory in spec.sink.parquet.path and raise spec.checkpoint.epoch"
                                    + (followsMessages
                                            ? ", and copy status.schema to spec.source.schema with the new type"
                                            : "")
                                    + ". For only the rows from here on, also set spec.source.kafka.startAt to group. To stay in this directory, cast the column to its old type in spec.transform, or give it a new name there.");
                }));
    }

    /** Earlier releases did not quote the names of a struct's fields, so not all that they stored can be parsed. */
    private static boolean isStoredAs(String stored, DataType type) {
        try {
            return stored.equals(type.catalogString()) || agree(DataType.fromDDL(stored), type);
        } catch (Exception e) {
            return false;
        }
    }

    /** Fields may come and go, as columns may. */
    private static boolean agree(DataType one, DataType other) {
        if (one instanceof StructType fields && other instanceof StructType others) {
            return Arrays.stream(fields.fields())
                    .allMatch(field -> NestedFits.namesake(others, field.name())
                            .map(same -> agree(field.dataType(), same.dataType()))
                            .orElse(true));
        }
        if (one instanceof ArrayType array && other instanceof ArrayType others) {
            return agree(array.elementType(), others.elementType());
        }
        if (one instanceof MapType map && other instanceof MapType others) {
            return agree(map.keyType(), others.keyType()) && agree(map.valueType(), others.valueType());
        }
        return one.equals(other);
    }
}
