package dev.weir.runtime.output.upsert;

import dev.weir.api.status.Incident;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.OutOfDate;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.output.table.ReceiptBuilder;
import dev.weir.runtime.output.table.Scratch;
import dev.weir.runtime.output.table.TableInput;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.query.Upsert;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOSupplier;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The step before the table in upsert mode. It merges all changes that a batch has for a key into one upsert or one delete. Everything that
 * depends on a stored row is settled here, alike for every format: versions, marked deletes, and the values that a change leaves out.
 *
 * <p>The ledger counts changes and not the writes that they become, so it does not depend on where batches end.
 */
public final class ChangelogMerge implements AutoCloseable {
    private static final Set<Incident.Kind> LOSSES = Set.of(
            Incident.Kind.RESUMED_FROM_SINK,
            Incident.Kind.RESUMED_FROM_CONSUMER_GROUP,
            Incident.Kind.RESTORED_FROM_BACKUP);

    private final SparkSession spark;
    private final ChangeLayout layout;
    private final StructType written;
    private final KeyLookup table;
    private final Scratch scratch;
    private final boolean stops;
    private final @Nullable KeyTopics keyTopics;
    /** Whether the table refused a row of the last batch. The next batch then skips the merged attempt, and writes each change. */
    private boolean oneByOne;

    /** A batch's changes, in the order in which they apply. */
    private record Changes(
            BatchRows.Context context, Spool.Content content, List<SpooledChange> inOrder, OutOfDate outOfDate) {}

    /** {@code incidents} are the route's, and show whether the volume has missed batches. */
    public ChangelogMerge(
            Query query,
            Output output,
            KeyLookup table,
            PipelinePlan.Merge rules,
            Scratch scratch,
            List<Incident> incidents)
            throws IOException {
        this.spark = query.keyed().sparkSession();
        this.layout = ChangeLayout.of(query);
        this.written = output.schema().asNullable();
        this.table = table;
        this.scratch = scratch;
        this.stops = rules.stopsAtMissedChange();
        boolean hasLostBatches = incidents.stream().map(Incident::kind).anyMatch(LOSSES::contains);
        this.keyTopics = rules.keepsTopicsApart() ? new KeyTopics(scratch.keyTopics(), layout, hasLostBatches) : null;
    }

    /** A Dataset whose schema is that of the merged rows. */
    public static Dataset<Row> resultOf(Query query) {
        return query.keyed()
                .drop(Change.COLUMN, Upsert.DELETES)
                .withColumn(ChangelogColumn.NAME, ChangelogColumn.ofOneSequence());
    }

    /** Runs the batch's tasks, and merges their changes. {@code outOfDate} lists the keys that were so before this batch. */
    public TableInput merge(BatchRows batch, OutOfDate outOfDate) throws IOException {
        Spool.Content content = scratch.changes().hold(batch.rows(), layout.schema());
        List<SpooledChange> inOrder = SpooledChange.readInOrder(content, layout);
        if (keyTopics != null) {
            keyTopics.requireApart(batch.context().batchId(), inOrder, new StoredRows(table, layout, written));
        }
        return merge(new Changes(batch.context(), content, inOrder, outOfDate), oneByOne, List.of());
    }

    private TableInput merge(Changes changes, boolean everyChange, List<UnsafeRow> toVacate) throws IOException {
        long batchId = changes.context().batchId();
        try (var store = new RowStore(scratch.changes().newFile(), layout.schema());
                var refusals =
                        new ReceiptBuilder(changes.context().deadLetters().open("keys"))) {
            KeyChangeLog before = KeyChangeLog.before(batchId, scratch.keyChanges());
            var missed = new MissedChanges(changes.outOfDate(), stops);
            var stored = new StoredRows(table, layout, written);
            BatchMerge.Result result = new BatchMerge(layout, store, before, missed, refusals)
                    .run(changes.inOrder(), stored, everyChange, toVacate);
            if (!result.log().equals(before)) {
                result.log().write(batchId, scratch.keyChanges());
            }
            var rows = new BatchRows(
                    changes.context(),
                    written,
                    TableRows.of(spark, result.writes(), everyChange, changes.content(), layout.schema(), written),
                    everyChange ? BatchRows.KeyOrder.AS_CHANGED : BatchRows.KeyOrder.DISTINCT,
                    layout.hasVersions() ? stored.firstVersionRead() : OptionalLong.empty());
            return new Merged(this, changes, rows, result, missed, refusals.build());
        }
    }

    private record Merged(
            ChangelogMerge step,
            Changes changes,
            BatchRows rows,
            BatchMerge.Result result,
            MissedChanges missedInMerge,
            Receipt refusedInMerge)
            implements TableInput {

        /** A table that refuses a key's last change may take an earlier one. One with constraints may need all of them, in their order. */
        @Override
        public Optional<IOSupplier<TableInput>> fallback(Receipt tableReceipt) {
            return tableReceipt.refused() > 0 && rows.keyOrder() == BatchRows.KeyOrder.DISTINCT
                    ? Optional.of(() -> step.merge(changes, true, refusedOfASnapshot(tableReceipt)))
                    : Optional.empty();
        }

        /**
         * Rows that have swapped a unique value each block the other, and a snapshot does not show the steps between. Deleting them first
         * loses nothing if a further refusal keeps the batch from committing.
         */
        private List<UnsafeRow> refusedOfASnapshot(Receipt tableReceipt) {
            return tableReceipt.refusedPlaces().stream()
                    .flatMap(index -> Stream.ofNullable(
                            result.writes().get(index.intValue()).counted()))
                    .filter(change -> step.stops
                            && change.change().kind() == Change.Kind.READ
                            && !change.change().sent().again())
                    .map(SpooledChange::key)
                    .toList();
        }

        @Override
        public Receipt account(Receipt tableReceipt) {
            String why = "the sink has refused it"
                    + (step.stops ? ": " + tableReceipt.firstRefusal() : ", as its dead letter says");
            MissedChanges missed = missedInMerge.copy();
            long upserts = result.upserts();
            long deletes = result.deletes();
            for (long index : new TreeSet<>(tableReceipt.refusedPlaces())) {
                BatchMerge.Write write = result.writes().get((int) index);
                SpooledChange change = write.counted();
                if (change == null) {
                    missed.markOutOfDate(write.name(), why);
                    continue;
                }
                upserts -= change.deletes() ? 0 : 1;
                deletes -= change.countsAsDelete(step.layout.upsert()) ? 1 : 0;
                if (write.last() || step.stops) {
                    missed.addRefused(change.change(), why);
                }
            }
            return refusedInMerge
                    .plus(tableReceipt)
                    .ofChanges(
                            upserts,
                            new Receipt.Merged(deletes, result.stale(), missed.outOfDate(), missed.warnings()));
        }

        @Override
        public void committed(Receipt tableReceipt) {
            step.oneByOne = tableReceipt.refused() > 0;
        }
    }

    @Override
    public void close() {
        Optional.ofNullable(keyTopics).ifPresent(KeyTopics::close);
    }
}
