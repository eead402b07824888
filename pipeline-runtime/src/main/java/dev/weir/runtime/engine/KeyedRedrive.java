package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.output.deadletter.DeadLetters;
import dev.weir.runtime.output.sink.LatestRows;
import dev.weir.runtime.output.sink.Lookup;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.output.sink.ReceiptBuilder;
import dev.weir.runtime.output.sink.RowJson;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.Writes;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.storage.StorageLevel;

/**
 * Writes a redrive's rows to a sink with keys, so that none replaces the row of a later record. Such a row counts as written, as does any that a
 * later one of its batch replaces. Where the order is not known, the stored row stays, and the other is refused.
 */
record KeyedRedrive(PipelineComponents components, Fingerprint fingerprint, BatchPlan plan, Commit last) {
    private static final String UNORDERED =
            "the sink has a row of this key, and the source no longer tells which of the two is the later; send the record again if it is";

    /** Versions and windows have an order of their own. */
    static boolean isNeededBy(PipelineSpec spec, BatchPlan plan) {
        return plan.redrive() != null
                && !spec.sink().kind().keys().isEmpty()
                && spec.upsert() == null
                && spec.aggregate() == null
                && (spec.dedupe() == null || spec.dedupe().version() == null);
    }

    Sink.Pending write(Sink.Batch batch) throws IOException {
        StructType schema = batch.schema();
        List<StructField> keys = OutputColumns.resolve(
                "keys", components.pipeline().spec().sink().kind().keys(), schema);
        JavaRDD<InternalRow> rows = Tasks.map(batch.rows(), each -> {
                    UnsafeProjection whole = UnsafeProjection.create(schema);
                    return RowStreams.map(each, row -> whole.apply(row).copy());
                })
                .persist(StorageLevel.DISK_ONLY());
        try (var kept = new ReceiptBuilder(batch.deadLetters().open("keys"))) {
            Map<UnsafeRow, LaterRecords.Latest> latest = latestOf(rows, schema, keys);
            Set<UnsafeRow> heldBack = holdBack(rows, schema, keys, latest, kept);
            Sink.Pending pending = components.sink().write(batch.with(schema, Tasks.map(rows, each -> {
                UnsafeProjection keyOf = LatestRows.keyOf(schema, keys);
                return RowStreams.map(each, row -> heldBack.contains(keyOf.apply(row)) ? null : row);
            })));
            Sink.Receipt ofTheRest = kept.build();
            return new Sink.Pending(
                    ofTheRest.plus(pending.receipt()),
                    () -> ofTheRest.plus(pending.sender().send()),
                    pending.committer());
        } finally {
            rows.unpersist(false);
        }
    }

    private Map<UnsafeRow, LaterRecords.Latest> latestOf(
            JavaRDD<InternalRow> rows, StructType schema, List<StructField> keys) throws IOException {
        Set<UnsafeRow> all = new HashSet<>();
        UnsafeProjection keyOf = LatestRows.keyOf(schema, keys);
        rows.toLocalIterator().forEachRemaining(row -> all.add(keyOf.apply(row).copy()));
        long fed = requireNonNull(plan.redrive()).fed();
        DeadLetters letters = components.deadLetters();
        return all.isEmpty()
                ? Map.of()
                : new LaterRecords(
                                components,
                                fingerprint,
                                letters.lettered(
                                        fingerprint.queryId(), last.redrive().fed(), fed),
                                letters.lettered(fingerprint.queryId(), fed, last.batchId()))
                        .of(all, keys, last.position());
    }

    /** Returns the keys whose stored rows stay, and accounts for the rows that the batch has of them. */
    private Set<UnsafeRow> holdBack(
            JavaRDD<InternalRow> rows,
            StructType schema,
            List<StructField> keys,
            Map<UnsafeRow, LaterRecords.Latest> latest,
            ReceiptBuilder receipt)
            throws IOException {
        PipelineSpec spec = components.pipeline().spec();
        UnsafeProjection keyOf = LatestRows.keyOf(schema, keys);
        List<InternalRow> inDoubt = new ArrayList<>();
        rows.toLocalIterator().forEachRemaining(row -> {
            if (latest.get(keyOf.apply(row)) != LaterRecords.Latest.LETTER) {
                inDoubt.add(row);
            }
        });
        Set<UnsafeRow> stored = new HashSet<>();
        if (!inDoubt.isEmpty()) {
            components
                    .sink()
                    .find(
                            new Lookup(inDoubt, new StructType()),
                            (place, none) ->
                                    stored.add(keyOf.apply(inDoubt.get(place)).copy()));
        }
        RowJson json = RowJson.ofAnyText(OutputColumns.visible(schema), spec.timeZone());
        for (InternalRow row : inDoubt) {
            UnsafeRow key = keyOf.apply(row);
            // Under dedupe the later record may have been a duplicate, and so have given no row.
            if (stored.contains(key) && latest.containsKey(key) && spec.dedupe() == null) {
                receipt.written(1);
            } else if (stored.contains(key)) {
                receipt.refused(json.render(row), Writes.NO_NUMBER, UNORDERED);
            }
        }
        return stored;
    }
}
