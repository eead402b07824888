package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.upkeep.CleanupPass;
import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.output.upkeep.ManagedTable;
import java.io.IOException;
import java.time.Instant;
import java.util.Optional;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.VersionChecksum;

/** The compaction and cleanup of a Delta table. Their commits carry no marker. */
record DeltaUpkeep(DeltaColumns.Target target, LiveFiles live, DeltaOrphans orphans, DeltaRetention retention)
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
        if (!retention.applies(table)) {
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
    public Optional<CleanupPass> cleanup(Instant now, boolean eager) throws IOException {
        return retention.plan(target.log().snapshot(), now, eager);
    }

    @Override
    public boolean isConflict(Exception error) {
        return TableLog.isConflict(error);
    }
}
