package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.upkeep.CleanupPass;
import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.output.upkeep.PurgeSchedule;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.apache.commons.io.function.IORunnable;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.VersionChecksum;
import scala.Option;

/** The compaction and cleanup of a Delta table. Their commits carry no new marker.
 *
 * @param emptyCommit makes a commit with no files, which repeats the pipeline's marker */
record DeltaUpkeep(
        DeltaColumns.Target target,
        LiveFiles live,
        DeltaOrphans orphans,
        DeltaRetention history,
        IORunnable emptyCommit)
        implements ManagedTable {
    private static final int MIN_FREE_BYTES_PER_TABLE_BYTE = 10;

    /** The figures come from Delta's version checksum, because counting the files would read the whole log. */
    @Override
    public Optional<Size> size() {
        return target.log()
                .cachedSnapshot()
                .filter(table -> table.version() >= 0)
                .map(table -> {
                    VersionChecksum checksum = table.checksumOpt().getOrElse(() -> null);
                    return checksum == null
                            ? new Size(null, null)
                            : new Size(checksum.numFiles(), checksum.tableSizeBytes());
                });
    }

    @Override
    public Optional<Rewrite> compaction(Compaction policy) throws IOException {
        Snapshot table = target.log().snapshot();
        if (!history.applies(table)) {
            requireFreeSpace(table);
        }
        return table.version() < 0 ? Optional.empty() : new DeltaCompaction(target, table, live, orphans).plan(policy);
    }

    /** Without retention, the files that compaction replaces are never deleted. They must not fill a volume that was sized for the rows. */
    private void requireFreeSpace(Snapshot table) throws IOException {
        long needed = MIN_FREE_BYTES_PER_TABLE_BYTE * size().map(Size::bytes).orElse(0L);
        if (TableLog.localDirectory(table)
                .filter(directory -> directory.getUsableSpace() < needed)
                .isPresent()) {
            throw new IOException(
                    "the volume has too little room to keep the files that are replaced; set spec.upkeep.retain, or spec.upkeep.compact to false");
        }
    }

    @Override
    public long version() {
        return target.log().cachedSnapshot().map(Snapshot::version).orElse(-1L);
    }

    /** A commit has the statistics of the files that it removes. The log can do without it once a later commit has a checkpoint. */
    @Override
    public Optional<Rewrite> purge(Compaction policy, PurgeSchedule.Start start) throws IOException {
        Snapshot table = target.log().snapshot();
        Optional<Rewrite> rewrite = table.version() < 0
                ? Optional.empty()
                : new DeltaCompaction(target, table, live, orphans).purge(policy, start);
        if (rewrite.isEmpty() && history.applies(table)) {
            if (!history.startsALog(table)) {
                emptyCommit.run();
            }
            Snapshot last = target.log().snapshot();
            last.deltaLog().checkpoint(last, Option.empty());
        }
        return rewrite;
    }

    @Override
    public Optional<Duration> retention() {
        return history.inForce();
    }

    @Override
    public Optional<CleanupPass> cleanup(Instant now, Urgency urgency) throws IOException {
        return history.plan(target.log().snapshot(), now, urgency);
    }

    @Override
    public boolean isConflict(Exception error) {
        return TableLog.isConflict(error);
    }
}
