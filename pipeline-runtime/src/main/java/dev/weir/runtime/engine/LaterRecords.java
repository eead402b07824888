package dev.weir.runtime.engine;

import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.input.admission.Admission;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.output.deadletter.Lettered;
import dev.weir.runtime.output.rows.SpooledKeys;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.query.ChangelogColumn.Rank;
import dev.weir.runtime.query.Computation;
import dev.weir.runtime.spark.task.TaskResults;
import dev.weir.runtime.spark.task.Tasks;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Reads the source again from the first of the letters that a batch feeds, to find which record is the latest of each of their keys. */
record LaterRecords(
        PipelineComponents components, Route route, Fingerprint fingerprint, Lettered fed, Lettered waiting) {
    enum Latest {
        LETTER,
        OTHER_RECORD
    }

    /** A key is left out if the source does not tell. */
    Map<UnsafeRow, Latest> of(Set<UnsafeRow> keys, List<StructField> keyColumns, Offsets position) {
        AvailableOffsets available = components.source().availableOffsets();
        List<Slice> slices = components.source().slices(components.source().since(fed.earliest(), available), position);
        if (slices.isEmpty()) {
            return Map.of();
        }
        SparkSession spark = components.spark();
        TaskResults<Boolean> doubts = TaskResults.register(spark);
        Dataset<Row> rows = rows(slices, doubts);
        StructType schema = rows.schema();
        ChangelogColumn changelog = ChangelogColumn.in(schema);
        Map<UnsafeRow, List<Rank>> ranks = new HashMap<>();
        Tasks.run(rows.queryExecution().toRdd().toJavaRDD(), each -> {
                    UnsafeProjection keyOf = SpooledKeys.keyOf(schema, keyColumns);
                    Map<UnsafeRow, Rank> last = new HashMap<>();
                    each.forEachRemaining(row -> {
                        UnsafeRow key = keyOf.apply(row);
                        if (keys.contains(key)) {
                            last.put(key.copy(), changelog.rankOf(row, schema));
                        }
                    });
                    return last;
                })
                .forEach(task -> task.forEach((key, rank) ->
                        ranks.computeIfAbsent(key, first -> new ArrayList<>()).add(rank)));
        // A MarkedSlice gives the row of a dead letter an odd place.
        Map<UnsafeRow, Latest> latest = new HashMap<>();
        ranks.forEach((key, ofEachPartition) -> latest.put(
                key,
                Collections.max(ofEachPartition, Rank.ACROSS_SEQUENCES).place() % 2 == 1
                        ? Latest.LETTER
                        : Latest.OTHER_RECORD));
        if (doubts.value().contains(true)) {
            latest.values().removeIf(Latest.LETTER::equals);
        }
        return latest;
    }

    /** With no checks, which may have changed since the other records passed them. */
    private Dataset<Row> rows(List<Slice> slices, TaskResults<Boolean> doubts) {
        SparkSession spark = components.spark();
        Admission admission = route.admission().again(List.of());
        var bounds = Admission.Bounds.ofAnyRecord(fingerprint.spellsStatedValues());
        List<MarkedSlice> marked = IntStream.range(0, slices.size())
                .mapToObj(place -> new MarkedSlice(slices.get(place), place, fed, waiting))
                .toList();
        JavaRDD<InternalRow> records = Tasks.reading(
                JavaSparkContext.fromSparkContext(spark.sparkContext()),
                marked,
                marked.size(),
                slice -> slice.read(admission, bounds, doubts));
        return Computation.again(components.spec(), List.of(), admission.layout(), spark, records.rdd())
                .rows();
    }
}
