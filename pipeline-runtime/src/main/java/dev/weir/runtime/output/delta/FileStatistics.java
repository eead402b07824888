package dev.weir.runtime.output.delta;

import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.spark.row.ValueCast;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JsonToStructs;
import org.apache.spark.sql.delta.DeltaColumnMapping;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import scala.Option;

/** Parses the ranges of a file's keys from its statistics in the log. A figure that is missing or unreadable counts as unknown. */
final class FileStatistics {
    /** Delta parses a partition's time in the JVM's zone, which is UTC. */
    private static final ZoneId ZONE = ZoneId.of("UTC");

    private static final int NUM_RECORDS = 0;
    private static final int MIN_VALUES = 1;
    private static final int MAX_VALUES = 2;
    private static final int NULL_COUNT = 3;

    private final StructField[] partitions;
    private final List<StructField> keys;
    private final JsonToStructs parser;

    FileStatistics(Metadata table, List<String> keyNames) {
        partitions = table.partitionSchema().fields();
        keys = keyNames.stream()
                .flatMap(key -> Structs.find(table.schema(), key).stream())
                .filter(key -> !DeclaredSchema.isNested(key.dataType()))
                .toList();
        var values = new StructType();
        var counts = new StructType();
        for (StructField key : keys) {
            values = values.add(DeltaColumnMapping.getPhysicalName(key), key.dataType());
            counts = counts.add(DeltaColumnMapping.getPhysicalName(key), DataTypes.LongType);
        }
        parser = new JsonToStructs(
                new StructType()
                        .add("numRecords", DataTypes.LongType)
                        .add("minValues", values)
                        .add("maxValues", values)
                        .add("nullCount", counts),
                scala.collection.immutable.Map$.MODULE$.empty(),
                new BoundReference(0, DataTypes.StringType, true),
                Option.apply(ZONE.getId()));
    }

    DeltaFile of(AddFile file) {
        var statistics =
                (InternalRow) parser.eval(new GenericInternalRow(new Object[] {UTF8String.fromString(file.stats())}));
        Map<String, DeltaFile.ValueRange> ranges = new HashMap<>();
        for (int key = 0; statistics != null && key < keys.size(); key++) {
            ranges.put(keys.get(key).name(), range(statistics, key));
        }
        Object[] partition = Arrays.stream(partitions)
                .map(column -> partitionValue(file, column))
                .toArray();
        for (int column = 0; column < partition.length; column++) {
            Object value = partition[column];
            ranges.put(partitions[column].name(), new DeltaFile.ValueRange(value, value, value == null));
        }
        String rows = statistics == null || statistics.isNullAt(NUM_RECORDS)
                ? null
                : "{\"numRecords\":" + statistics.getLong(NUM_RECORDS) + "}";
        return new DeltaFile(
                DeltaFile.edited(file, json -> json.put("stats", rows)), new GenericInternalRow(partition), ranges);
    }

    private DeltaFile.ValueRange range(InternalRow statistics, int key) {
        return new DeltaFile.ValueRange(
                value(statistics, MIN_VALUES, key),
                value(statistics, MAX_VALUES, key),
                !Long.valueOf(0).equals(value(statistics, NULL_COUNT, key)));
    }

    private @Nullable Object value(InternalRow statistics, int kind, int key) {
        return statistics.isNullAt(kind)
                ? null
                : statistics
                        .getStruct(kind, keys.size())
                        .get(
                                key,
                                kind == NULL_COUNT
                                        ? DataTypes.LongType
                                        : keys.get(key).dataType());
    }

    private static @Nullable Object partitionValue(AddFile file, StructField column) {
        String text = file.partitionValues().getOrElse(DeltaColumnMapping.getPhysicalName(column), () -> (String) null);
        return ValueCast.lenient(DataTypes.StringType, column.dataType(), ZONE).apply(UTF8String.fromString(text));
    }
}
