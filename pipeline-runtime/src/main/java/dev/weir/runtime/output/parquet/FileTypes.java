package dev.weir.runtime.output.parquet;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.schema.Structs;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;

/**
 * The types of the columns in a directory's files. A plain reader applies one file's types to all files, and truncates values that do not fit.
 * So a column's type must never change.
 */
record FileTypes(Map<String, String> byName) {
    Map<String, String> withColumnsOf(StructType output) {
        Map<String, String> all = new TreeMap<>(byName);
        Arrays.stream(output.fields())
                .forEach(column -> all.put(column.name(), column.dataType().sql()));
        return all;
    }

    /** Throws a {@link Failure} if the output has another type for one of the columns. */
    void requireSameIn(StructType output, boolean usesMessageSchema) {
        byName.forEach((name, stored) -> Structs.find(output, name)
                .filter(column -> !isStoredAs(stored, column.dataType()))
                .ifPresent(column -> {
                    throw new Failure(
                            usesMessageSchema ? Reason.SCHEMA_CHANGED : Reason.SINK_REFUSED,
                            "The column " + name + " is now "
                                    + column.dataType().catalogString() + ", and " + stored.toLowerCase(Locale.ROOT)
                                    + " in the directory's files, so a reader would cut some of its values. To write the whole table anew, name a new directory in spec.sink.parquet.path and raise spec.checkpoint.epoch"
                                    + (usesMessageSchema
                                            ? ", and copy status.schema to spec.source.schema with the new type"
                                            : "")
                                    + ". For only the rows from here on, also set spec.source.kafka.startAt to group. To stay in this directory, cast the column to its old type in spec.transform, or give it a new name there.");
                }));
    }

    /** A stored type that cannot be parsed matches only by its legacy spelling. */
    private static boolean isStoredAs(String stored, DataType type) {
        try {
            return ParquetManifest.isLegacySpelling(stored, type) || compatible(DataType.fromDDL(stored), type);
        } catch (Exception e) {
            return false;
        }
    }

    /** A struct may gain or lose fields, as a row may gain or lose columns. */
    private static boolean compatible(DataType one, DataType other) {
        return Structs.allMatch(one, other, Object::equals, FileTypes::compatible);
    }
}
