package dev.weir.runtime.output.delta;

import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.KeyScan;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.Replaceable;
import dev.weir.runtime.output.table.Scratch;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.output.table.TimeRange;
import java.io.IOException;
import java.util.List;
import org.apache.commons.io.function.IOBiConsumer;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.delta.Snapshot;
import org.jspecify.annotations.Nullable;

/** Appends or merges each batch. The rows are fitted to the snapshot that is current when the batch begins. */
record DeltaBinding(
        DeltaLakeTable table, DeltaColumns.Target target, DeltaOrphans orphans, DeltaWriter writer, Scratch scratch)
        implements Binding, KeyLookup, KeyScan, Replaceable {

    @Override
    public Staged stage(BatchRows batch) throws IOException {
        Snapshot checked = target.log().snapshot();
        DeltaColumns columns = target.fit(checked);
        return columns.keys().isEmpty() && isDirect(checked, columns)
                ? append(
                        batch,
                        columns,
                        checked,
                        (append, commit) -> append.commit(target.log().spark(), commit))
                : spool(
                        batch,
                        columns,
                        checked,
                        (rows, commit, isRetry) -> writer.write(rows, columns, commit, isRetry));
    }

    @Override
    public long count(@Nullable TimeRange range) {
        long version = target.log().snapshot().version();
        if (version < 0) {
            return 0;
        }
        Dataset<Row> rows = target.log().rowsAt(version);
        return (range == null ? rows : rows.filter(range.conditionOn(rows.schema()))).count();
    }

    @Override
    public Staged stageReplacement(BatchRows batch, @Nullable TimeRange range) throws IOException {
        Snapshot checked = target.log().snapshot();
        DeltaColumns columns = target.fit(checked);
        var overwrite = new DeltaOverwrite(target.log(), range);
        return isDirect(checked, columns) && DirectMerge.mayRemoveFiles(checked)
                ? append(
                        batch,
                        columns,
                        checked,
                        (append, commit) ->
                                orphans.track(writer.settings(commit, columns), () -> overwrite.commit(append, commit)))
                : spool(
                        batch,
                        columns,
                        checked,
                        (rows, commit, isRetry) -> writer.overwrite(rows, columns, overwrite.options(commit.base())));
    }

    private boolean isDirect(Snapshot checked, DeltaColumns columns) {
        return DirectAppend.supports(target.log().spark(), checked, columns.stored(), target.partitionBy());
    }

    private interface SpoolWriter {
        void write(SpooledRows rows, PendingCommit commit, boolean isRetry) throws IOException;
    }

    private Staged append(
            BatchRows batch, DeltaColumns columns, Snapshot checked, IOBiConsumer<DirectAppend, PendingCommit> write)
            throws IOException {
        DeltaOrphans.Attempt files = orphans.begin();
        StagingArea stage = target.log().directory().stageForLog();
        BatchRows.Results<List<AppendTask.Written>> tasks = batch.write(new AppendTask(
                stage,
                files.prefix() + "part",
                columns.checks(),
                columns.stored(),
                DirectAppend.partitionsOf(checked),
                checked.statsSchema()));
        var append = new DirectAppend(
                tasks.all().stream().flatMap(List::stream).toList(),
                tasks.receipt().written(),
                target.partitionBy());
        if (append.rows() == 0) {
            files.succeeded();
        }
        return Staged.of(tasks.receipt(), attempt -> {
            if (!attempt.isRetry() && !append.publish(stage)) {
                throw target.log().transientFailure("a staged file has gone, so the batch is written again");
            }
            table.commit(checked, attempt, commit -> write.accept(append, commit));
            files.succeeded();
        });
    }

    private Staged spool(BatchRows batch, DeltaColumns columns, Snapshot checked, SpoolWriter write)
            throws IOException {
        SpooledRows rows = batch.spool(columns.checks(), columns.stored(), columns.keys());
        return Staged.of(
                rows.receipt(),
                attempt -> table.commit(checked, attempt, commit -> {
                    long latest = commit.base().version();
                    requireUnchangedRows(batch.readVersion().orElse(latest), latest);
                    orphans.track(writer.settings(commit, columns), () -> write.write(rows, commit, attempt.isRetry()));
                }));
    }

    private void requireUnchangedRows(long readVersion, long latest) throws IOException {
        var commits = new DeltaCommits(target.log().directory());
        for (long version = readVersion + 1; version <= latest; version++) {
            if (commits.info(version).filter(DeltaCommits.Info::isUpkeep).isEmpty()) {
                throw target.log().transientFailure("another writer has changed rows since their versions were read");
            }
        }
    }

    @Override
    public long find(Lookup lookup, Lookup.RowConsumer found) throws IOException {
        Snapshot latest = target.log().snapshot();
        if (latest.version() >= 0) {
            new DeltaLookup(target.log(), target.fit(latest), scratch.spool()).find(latest.version(), lookup, found);
        }
        return latest.version();
    }

    @Override
    public void scan(Scan scan) throws IOException {
        Snapshot latest = target.log().snapshot();
        if (latest.version() >= 0) {
            new DeltaLookup(target.log(), target.fit(latest), scratch.spool()).scan(latest.version(), scan);
        }
    }
}
