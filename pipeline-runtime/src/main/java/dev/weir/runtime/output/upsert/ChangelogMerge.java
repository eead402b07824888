package dev.weir.runtime.output.upsert;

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
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeSet;
import org.apache.commons.io.function.IOSupplier;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The step before the table in upsert mode. It merges all changes that a batch has for a key into one upsert or one delete. Everything that
 * depends on a stored row is settled here, alike for every format: versions, marked deletes, and the values that a change leaves out.
 *
 * <p>The ledger counts changes and not the writes that they become, so it does not depend on where batches end.
 */
public final class ChangelogMerge implements AutoCloseable {
    private final SparkSession spark;
    private final ChangeRows layout;
    private final StructType written;
    private final KeyLookup table;
    private final Scratch scratch;
    private final boolean stops;
    private final @Nullable KeyTopics keyTopics;
    /** Whether the table has refused a row of the last batch, so that the next is likely to need its changes one by one too. */
    private boolean oneByOne;

    /** A batch's changes, in the order in which they apply. */
    private record Changes(
            BatchRows.Context context, Spool.Content content, List<Entry> entries, OutOfDate outOfDate) {}

    public ChangelogMerge(Query query, Output output, KeyLookup table, PipelinePlan.Merge rules, Scratch scratch)
            throws IOException {
        this.spark = query.keyed().sparkSession();
        this.layout = ChangeRows.of(query);
        this.written = output.schema().asNullable();
        this.table = table;
        this.scratch = scratch;
        this.stops = rules.stopsAtMissedChange();
        this.keyTopics = rules.keepsTopicsApart() ? new KeyTopics(scratch.keyTopics()) : null;
    }

    /** Has the columns of the rows that a merge makes of the query's. */
    public static Dataset<Row> resultOf(Query query) {
        return query.keyed()
                .drop(Change.COLUMN, Upsert.DELETES)
                .withColumn(ChangelogColumn.NAME, ChangelogColumn.ofOneSequence());
    }

    /** After a migration of the table, which the rows that are remembered for changes of keys have missed. */
    public static void forgetOldValues(Scratch scratch) throws IOException {
        MoveLog.forgetValues(scratch.keyChanges());
    }

    /** Runs the batch's tasks, and merges their changes. The rows that are out of date are those before this batch. */
    public TableInput merge(BatchRows batch, OutOfDate outOfDate) throws IOException {
        Spool.Content content = scratch.changes().hold(batch.rows(), layout.schema());
        List<Entry> entries = Entry.allIn(content, layout);
        if (keyTopics != null) {
            keyTopics.requireApart(entries, layout.keyType());
        }
        return merge(new Changes(batch.context(), content, entries, outOfDate), oneByOne);
    }

    private TableInput merge(Changes changes, boolean everyChange) throws IOException {
        long batchId = changes.context().batchId();
        try (var store = new RowStore(scratch.changes().newFile(), layout.schema());
                var refusals =
                        new ReceiptBuilder(changes.context().deadLetters().open("keys"))) {
            MoveLog before = MoveLog.before(batchId, scratch.keyChanges());
            var missed = new MissedChanges(changes.outOfDate(), stops);
            var moves = new Moves(before, layout, store);
            var versions = new Versions(layout.upsert(), before.snapshots(), missed);
            var stored = new StoredRows(table, layout, written);
            var fold = new Fold(layout, store, moves, versions, missed, refusals);
            Fold.Result result = fold.run(changes.entries(), stored, everyChange);
            MoveLog after = moves.log(Instant.now(), versions.snapshots());
            if (!after.equals(before)) {
                after.write(batchId, scratch.keyChanges());
            }
            var rows = new BatchRows(
                    changes.context(),
                    written,
                    WriteRows.of(spark, result.writes(), everyChange, changes.content(), layout.schema(), written),
                    everyChange ? BatchRows.KeyOrder.AS_CHANGED : BatchRows.KeyOrder.DISTINCT,
                    layout.hasVersions() ? stored.firstVersionRead() : OptionalLong.empty());
            return new Merged(changes, rows, result, missed, refusals.build());
        }
    }

    private final class Merged implements TableInput {
        private final Changes changes;
        private final BatchRows rows;
        private final Fold.Result result;
        private final MissedChanges missedInTheMerge;
        private final Receipt refusedInTheMerge;

        Merged(Changes changes, BatchRows rows, Fold.Result result, MissedChanges missed, Receipt refused) {
            this.changes = changes;
            this.rows = rows;
            this.result = result;
            this.missedInTheMerge = missed;
            this.refusedInTheMerge = refused;
        }

        @Override
        public BatchRows rows() {
            return rows;
        }

        /** A table that refuses a key's last change may take an earlier one. One with constraints may need all of them, in their order. */
        @Override
        public Optional<IOSupplier<TableInput>> fallback(Receipt ofTheTable) {
            return ofTheTable.refused() > 0 && rows.keyOrder() == BatchRows.KeyOrder.DISTINCT
                    ? Optional.of(() -> merge(changes, true))
                    : Optional.empty();
        }

        @Override
        public Receipt account(Receipt ofTheTable) {
            String why = "the sink has refused it"
                    + (stops ? ": " + ofTheTable.firstRefusal() : ", as its dead letter says");
            MissedChanges missed = missedInTheMerge.copy();
            long upserts = result.upserts();
            long deletes = result.deletes();
            for (long place : new TreeSet<>(ofTheTable.refusedPlaces())) {
                Fold.Write write = result.writes().get((int) place);
                Entry change = write.counted();
                if (change == null) {
                    missed.list(write.name(), why);
                    continue;
                }
                upserts -= change.deletes() ? 0 : 1;
                deletes -= change.countsAsDelete(layout.upsert()) ? 1 : 0;
                if (write.last() || stops) {
                    missed.addUnlessMended(change.change(), why);
                }
            }
            return refusedInTheMerge
                    .plus(ofTheTable)
                    .ofChanges(
                            upserts,
                            new Receipt.Merged(deletes, result.stale(), missed.outOfDate(), missed.warnings()));
        }

        @Override
        public void committed(Receipt ofTheTable) throws IOException {
            oneByOne = ofTheTable.refused() > 0;
            if (keyTopics != null) {
                keyTopics.committed();
            }
        }
    }

    @Override
    public void close() {
        Optional.ofNullable(keyTopics).ifPresent(KeyTopics::close);
    }
}
