package dev.weir.runtime.output.upsert;

import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.lang3.math.NumberUtils;
import org.jspecify.annotations.Nullable;

/**
 * What changes of keys leave for later batches. Their delete and their insert may fall into different batches, in either order, and
 * may be sent again.
 *
 * @param departures oldest first
 * @param snapshots the versions that the rows of the latest snapshots have, oldest first
 */
record MoveLog(List<Departure> departures, List<Wait> waits, List<String> snapshots) {
    static final MoveLog EMPTY = new MoveLog(List.of(), List.of(), List.of());

    private static final StoredFormat<MoveLog> FORMAT = new StoredFormat<>(MoveLog.class, 1);
    private static final long MAX_CHARACTERS = 8 << 20;
    private static final int MAX_WAITS = 10_000;
    private static final Duration KEPT_FOR = Duration.ofDays(1);

    MoveLog {
        snapshots = requireNonNullElse(snapshots, List.of());
    }

    /**
     * A row as it was when its key changed.
     *
     * @param row as JSON
     * @param awaits the columns that were themselves still to come, each with its move
     */
    record Departure(String move, Instant at, String row, Map<String, String> awaits) {}

    /**
     * A stored row that lacks values, as the delete that has them has not been read.
     *
     * @param key as JSON
     * @param name the key in words
     */
    record Wait(String key, @Nullable String name, Map<String, String> awaits) {}

    /** As the batches before this one left it. What an attempt at this one wrote goes, and so does what is superseded. */
    static MoveLog before(long batchId, Path folder) throws IOException {
        List<Path> files = DurableFiles.list(folder);
        Optional<Path> latest = files.stream()
                .filter(file -> numberOf(file) < batchId)
                .max(Comparator.comparingLong(MoveLog::numberOf));
        for (Path file : files) {
            if (!latest.equals(Optional.of(file))) {
                Files.delete(file);
                DurableFiles.syncDirectory(folder);
            }
        }
        return latest.isEmpty() ? EMPTY : FORMAT.read(latest.get()).orElseThrow();
    }

    /** After a migration, which these rows have missed. A move that is sent again then finds its values in the table. */
    static void forgetValues(Path folder) throws IOException {
        for (Path file : DurableFiles.list(folder)) {
            MoveLog log =
                    numberOf(file) == Long.MAX_VALUE ? null : FORMAT.read(file).orElse(null);
            if (log != null) {
                FORMAT.write(
                        file,
                        new MoveLog(
                                log.departures.stream()
                                        .map(each -> new Departure(each.move(), each.at(), "{}", Map.of()))
                                        .toList(),
                                log.waits,
                                log.snapshots));
            }
        }
    }

    private static long numberOf(Path file) {
        return NumberUtils.toLong(file.getFileName().toString(), Long.MAX_VALUE);
    }

    void write(long batchId, Path folder) throws IOException {
        FORMAT.write(folder.resolve(Long.toString(batchId)), this);
    }

    /** Without the oldest, where there are too many. */
    MoveLog bounded(Instant now) {
        int first = departures.size();
        long room = MAX_CHARACTERS;
        while (first > 0
                && departures.get(first - 1).at().plus(KEPT_FOR).isAfter(now)
                && (room -= departures.get(first - 1).row().length()) >= 0) {
            first--;
        }
        return new MoveLog(
                departures.subList(first, departures.size()),
                waits.subList(Math.max(0, waits.size() - MAX_WAITS), waits.size()),
                snapshots);
    }
}
