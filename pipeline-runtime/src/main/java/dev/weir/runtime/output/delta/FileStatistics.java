package dev.weir.runtime.output.delta;

import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.output.fit.NestedFits;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.EvalMode;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JsonToStructs;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.delta.DeltaColumnMapping;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import scala.Option;

/** Reads what the log says of the keys in a file. What it does not say, or not legibly, is not known. */
final class FileStatistics {
    /** That of the process, in which Delta reads a partition's time. */
    private static final Option<String> ZONE = Option.apply("UTC");

    private static final int ROWS = 0;
    private static final int LEAST = 1;
    private static final int GREATEST = 2;
    private static final int NULLS = 3;

    private final StructField[] partitions;
    private final List<StructField> keys;
    private final JsonToStructs parser;

    FileStatistics(Metadata table, List<String> keyNames) {
        partitions = table.partitionSchema().fields();
        keys = keyNames.stream()
                .flatMap(key -> NestedFits.namesake(table.schema(), key).stream())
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
                ZONE);
    }

    DeltaFile of(AddFile file) {
        var statistics =
                (InternalRow) parser.eval(new GenericInternalRow(new Object[] {UTF8String.fromString(file.stats())}));
        Map<String, DeltaFile.Span> spans = new HashMap<>();
        for (int key = 0; statistics != null && key < keys.size(); key++) {
            spans.put(keys.get(key).name(), span(statistics, key));
        }
        Object[] partition = Arrays.stream(partitions)
                .map(column -> partitionValue(file, column))
                .toArray();
        for (int column = 0; column < partition.length; column++) {
            Object value = partition[column];
            spans.put(partitions[column].name(), new DeltaFile.Span(value, value, value == null));
        }
        String rows = statistics == null || statistics.isNullAt(ROWS)
                ? null
                : "{\"numRecords\":" + statistics.getLong(ROWS) + "}";
        return new DeltaFile(
                DeltaFile.edited(file, json -> json.put("stats", rows)), new GenericInternalRow(partition), spans);
    }

    private DeltaFile.Span span(InternalRow statistics, int key) {
        return new DeltaFile.Span(
                value(statistics, LEAST, key),
                value(statistics, GREATEST, key),
                !Long.valueOf(0).equals(value(statistics, NULLS, key)));
    }

    private @Nullable Object value(InternalRow statistics, int kind, int key) {
        return statistics.isNullAt(kind)
                ? null
                : statistics
                        .getStruct(kind, keys.size())
                        .get(
                                key,
                                kind == NULLS
                                        ? DataTypes.LongType
                                        : keys.get(key).dataType());
    }

    private static @Nullable Object partitionValue(AddFile file, StructField column) {
        String text = file.partitionValues().getOrElse(DeltaColumnMapping.getPhysicalName(column), () -> (String) null);
        return new Cast(Literal.create(text, DataTypes.StringType), column.dataType(), ZONE, EvalMode.LEGACY())
                .eval(null);
    }
}
