package dev.weir.runtime.engine;

import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.input.admission.Admission;
import dev.weir.runtime.input.lookup.LookupPlan;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.output.deadletter.DeadLetterIndex;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.query.ChangelogColumn.Rank;
import dev.weir.runtime.query.Computation;
import dev.weir.runtime.spark.row.Datasets;
import dev.weir.runtime.spark.row.Projection;
import dev.weir.runtime.spark.task.TaskResults;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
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
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Finds the latest record of each key in a redrive's batch, by reading the source again from the batch's oldest dead letter. */
record LaterRecords(
        PipelineComponents components,
        Route route,
        Fingerprint fingerprint,
        Commit last,
        Redrive redrive,
        LookupPlan lookups) {
    enum Latest {
        REDRIVEN,
        OTHER_RECORD
    }

    /** Says which kind of record is the latest of each key. A key is left out if the source no longer shows that. */
    Map<UnsafeRow, Latest> latestOf(Set<UnsafeRow> keys, List<StructField> keyColumns) throws IOException {
        DeadLetterIndex redriven = components
                .deadLetters()
                .index(fingerprint.queryId(), last.redrive().fed(), redrive.fed());
        AvailableOffsets available = components.source().availableOffsets();
        List<Slice> slices =
                components.source().slices(components.source().since(redriven.earliest(), available), last.position());
        if (slices.isEmpty()) {
            return Map.of();
        }
        TaskResults<Boolean> doubts = TaskResults.register(components.spark());
        Dataset<Row> rows = rows(slices, redriven, doubts);
        StructType schema = rows.schema();
        ChangelogColumn changelog = ChangelogColumn.in(schema);
        Map<UnsafeRow, List<Rank>> ranks = new HashMap<>();
        Tasks.run(Datasets.internalRows(rows), each -> {
                    Projection keyOf = Projection.ofKey(schema, keyColumns);
                    Map<UnsafeRow, Rank> ofTheTask = new HashMap<>();
                    each.forEachRemaining(row -> {
                        UnsafeRow key = keyOf.apply(row);
                        if (keys.contains(key)) {
                            ofTheTask.put(key.copy(), changelog.rankOf(row, schema));
                        }
                    });
                    return ofTheTask;
                })
                .forEach(task -> task.forEach((key, rank) ->
                        ranks.computeIfAbsent(key, first -> new ArrayList<>()).add(rank)));
        // A MarkedSlice gives the row of a redriven record an odd arrival number.
        Map<UnsafeRow, Latest> latest = new HashMap<>();
        ranks.forEach((key, ofEachPartition) -> latest.put(
                key,
                Collections.max(ofEachPartition, Rank.ACROSS_SEQUENCES).place() % 2 == 1
                        ? Latest.REDRIVEN
                        : Latest.OTHER_RECORD));
        if (doubts.value().contains(true)) {
            latest.values().removeIf(Latest.REDRIVEN::equals);
        }
        return latest;
    }

    /** Applies no checks, because those may have changed since the other records passed them. */
    private Dataset<Row> rows(List<Slice> slices, DeadLetterIndex redriven, TaskResults<Boolean> doubts)
            throws IOException {
        DeadLetterIndex waiting = components.deadLetters().index(fingerprint.queryId(), redrive.fed(), last.batchId());
        SparkSession spark = components.spark();
        Admission admission = route.admission().forReread(List.of());
        var bounds = Admission.Bounds.forReread(fingerprint.spellsStatedValues(), null)
                .with(lookups.in(components.lookups().folder()));
        List<MarkedSlice> marked = IntStream.range(0, slices.size())
                .mapToObj(place -> new MarkedSlice(slices.get(place), place, redriven, waiting))
                .toList();
        JavaRDD<InternalRow> records = Tasks.read(
                JavaSparkContext.fromSparkContext(spark.sparkContext()),
                marked,
                marked.size(),
                slice -> slice.read(admission, bounds, doubts));
        return Computation.forReread(components.spec(), List.of(), admission.layout(), spark, records.rdd())
                .rows();
    }
}
