package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.upkeep.Chores;
import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.output.upkeep.ManagedTable;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Optional;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.VersionChecksum;

/** A Delta table as upkeep sees it. Its commits carry no marker. */
final class DeltaUpkeep implements ManagedTable {
    private static final int ROOM_PER_BYTE = 10;

    private final DeltaColumns.Target target;
    private final LiveFiles live;
    private final DeltaOrphans orphans;
    private final DeltaRetention retention;
    private Snapshot lastSeen;

    DeltaUpkeep(
            DeltaColumns.Target target,
            LiveFiles live,
            DeltaOrphans orphans,
            DeltaRetention retention,
            Snapshot table) {
        this.target = target;
        this.live = live;
        this.orphans = orphans;
        this.retention = retention;
        this.lastSeen = table;
    }

    /** The log remembers each commit that is made on top of this version. */
    Snapshot latest() {
        lastSeen = target.log().snapshot();
        return lastSeen;
    }

    /** From the checksum that Delta keeps of each version, as counting would read the whole log. It asks the store nothing, so it cannot fail. */
    @Override
    public Optional<Size> size() {
        return Optional.of(lastSeen.deltaLog().unsafeVolatileSnapshot())
                .filter(table -> table.version() >= 0)
                .map(table -> {
                    VersionChecksum sums = table.checksumOpt().getOrElse(() -> null);
                    return sums == null ? new Size(null, null) : new Size(sums.numFiles(), sums.tableSizeBytes());
                });
    }

    @Override
    public Optional<Rewrite> compaction(Compaction policy) throws IOException {
        Snapshot table = latest();
        if (!retention.applies(table)) {
            requireRoom(table);
        }
        return table.version() < 0 ? Optional.empty() : new DeltaCompaction(target, table, live, orphans).plan(policy);
    }

    /** Where no history is removed, the files that compaction replaces stay, and must not take the room that a volume was given for rows. */
    private void requireRoom(Snapshot table) throws IOException {
        URI place = table.deltaLog().dataPath().toUri();
        long bytes = size().map(Size::bytes).orElse(0L);
        if (bytes > 0
                && "file".equals(place.getScheme())
                && Files.getFileStore(Path.of(place.getPath())).getUsableSpace() < ROOM_PER_BYTE * bytes) {
            throw new IOException(
                    "the volume has too little room to keep the files that are replaced; set spec.upkeep.retain, or spec.upkeep.compact to false");
        }
    }

    @Override
    public Optional<Chores> cleanup(Instant now, boolean evenALittle) throws IOException {
        return retention.chores(latest(), now, evenALittle);
    }

    @Override
    public boolean isClash(Exception error) {
        return TableLog.isConflict(error);
    }
}
