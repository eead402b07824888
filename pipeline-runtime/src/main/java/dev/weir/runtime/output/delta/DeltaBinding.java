package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.Maintained;
import dev.weir.runtime.output.table.Scratch;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.output.upkeep.ManagedTable;
import java.io.IOException;
import org.apache.spark.sql.delta.Snapshot;

/** Appends or merges each batch. The rows are fitted to the table as it is when the batch begins. */
final class DeltaBinding implements Binding, KeyLookup, Maintained {
    private final DeltaLakeTable table;
    private final DeltaColumns.Target target;
    private final TableLog log;
    private final DeltaCommits commits;
    private final DeltaOrphans orphans;
    private final Scratch scratch;
    private final DeltaWriter writer;
    private final DeltaUpkeep upkeep;

    DeltaBinding(
            DeltaLakeTable table,
            DeltaColumns.Target target,
            DeltaCommits commits,
            DeltaOrphans orphans,
            DeltaRetention retention,
            Scratch scratch) {
        this.table = table;
        this.target = target;
        this.log = target.log();
        this.commits = commits;
        this.orphans = orphans;
        this.scratch = scratch;
        var live = new LiveFiles(commits, target.output().keyNames());
        this.writer = new DeltaWriter(
                log.spark(),
                target.partitionBy(),
                log.directory().location(),
                new PlainMerge(log.spark(), live, commits));
        this.upkeep = new DeltaUpkeep(target, live, orphans, retention, log.snapshot());
    }

    @Override
    public Staged stage(BatchRows batch) throws IOException {
        Snapshot checked = upkeep.latest();
        DeltaColumns columns = target.fit(checked);
        return columns.keys().isEmpty()
                        && PlainAppend.suits(log.spark(), checked, columns.stored(), target.partitionBy())
                ? append(batch, columns, checked)
                : spool(batch, columns, checked);
    }

    private Staged append(BatchRows batch, DeltaColumns columns, Snapshot checked) throws IOException {
        DeltaOrphans.Attempt files = orphans.begin();
        PlainAppend append = PlainAppend.write(
                log.spark(), batch, checked, columns, log.directory().stageForALog(), files.prefix());
        if (append.receipt().written() == 0) {
            files.succeeded();
        }
        return Staged.of(append.receipt(), attempt -> {
            if (!attempt.isRetry() && !append.publish()) {
                throw log.transientFailure("a staged file has gone, so the batch is written again");
            }
            table.commit(checked, attempt, (base, stamp) -> append.commit(base, target.partitionBy(), stamp));
            files.succeeded();
        });
    }

    private Staged spool(BatchRows batch, DeltaColumns columns, Snapshot checked) throws IOException {
        SpooledRows rows = batch.spool(columns.checks(), columns.stored(), columns.keys());
        return Staged.of(
                rows.receipt(),
                attempt -> table.commit(checked, attempt, (base, stamp) -> {
                    requireSameRows(batch.readVersion().orElse(base.version()), base);
                    orphans.guard(naming -> writer.write(
                            rows, columns, new DeltaWriter.Attempt(base, stamp, naming, attempt.isRetry())));
                }));
    }

    private void requireSameRows(long readVersion, Snapshot now) throws IOException {
        for (long version = readVersion + 1; version <= now.version(); version++) {
            if (commits.info(version).filter(DeltaCommits.Info::isUpkeep).isEmpty()) {
                throw log.transientFailure("another writer has changed rows since their versions were read");
            }
        }
    }

    @Override
    public long find(Lookup lookup, Lookup.Found found) throws IOException {
        Snapshot now = log.snapshot();
        if (now.version() >= 0) {
            new DeltaLookup(log, target.fit(now), scratch.spool()).find(now.version(), lookup, found);
        }
        return now.version();
    }

    @Override
    public ManagedTable maintenance() {
        return upkeep;
    }
}
