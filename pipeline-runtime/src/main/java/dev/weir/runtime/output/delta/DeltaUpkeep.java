package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.upkeep.Chores;
import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.output.upkeep.ManagedTable;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.spark.sql.delta.DeltaLog;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.VersionChecksum;
import scala.Option;

/** A Delta table as upkeep sees it. Its commits carry no marker. */
final class DeltaUpkeep implements ManagedTable {
    private static final int ROOM_PER_BYTE = 10;

    private final Supplier<DeltaLog> logs;
    private final Supplier<Optional<Snapshot>> lastSeen;
    private final Supplier<DeltaColumns.Output> output;
    private final Supplier<LiveFiles> live;
    private final DeltaOrphans orphans;
    private final DeltaRetention retention;

    DeltaUpkeep(
            Supplier<DeltaLog> logs,
            Supplier<Optional<Snapshot>> lastSeen,
            Supplier<DeltaColumns.Output> output,
            Supplier<LiveFiles> live,
            DeltaMarkers markers,
            DeltaOrphans orphans,
            Optional<Duration> retain) {
        this.logs = logs;
        this.lastSeen = lastSeen;
        this.output = output;
        this.live = live;
        this.orphans = orphans;
        this.retention = new DeltaRetention(retain, markers, orphans);
    }

    /** From the checksum that Delta keeps of each version, as counting would read the whole log. It asks the store nothing, so it cannot fail. */
    @Override
    public Optional<Size> size() {
        return lastSeen.get().filter(table -> table.version() >= 0).map(table -> {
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
        return table.version() < 0
                ? Optional.empty()
                : new DeltaCompaction(output.get(), table, live.get(), orphans).plan(policy);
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
        return DeltaWriter.faultOf(error).equals(Optional.of(Fault.TRANSIENT));
    }

    private Snapshot latest() {
        return logs.get().update(false, Option.empty(), Option.empty());
    }
}
