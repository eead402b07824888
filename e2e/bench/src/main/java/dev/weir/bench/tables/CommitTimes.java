package dev.weir.bench.tables;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** When each of the first tables has reached each position, by the times of its checkpoint's commits. A checkpoint keeps only its last 100. */
final class CommitTimes {
    private final Volume volume;
    private final List<NavigableMap<Long, Instant>> byPosition = new ArrayList<>();
    private final long[] collected;

    CommitTimes(Volume volume, int tables) {
        this.volume = volume;
        this.collected = new long[tables];
        IntStream.range(0, tables).forEach(table -> byPosition.add(new TreeMap<>()));
    }

    CommitTimes collect() throws IOException {
        for (int table = 0; table < collected.length; table++) {
            Path folder = volume.ofTable("t" + table).checkpoint(0);
            var checkpoint = new Checkpoint(folder);
            for (long last = checkpoint.lastBatchId(); collected[table] <= last; collected[table]++) {
                byPosition
                        .get(table)
                        .put(
                                checkpoint
                                        .prepared(collected[table])
                                        .orElseThrow()
                                        .position()
                                        .total(),
                                Files.getLastModifiedTime(folder.resolve("commits/" + collected[table]))
                                        .toInstant());
            }
        }
        return this;
    }

    boolean haveAllReached(long position) {
        return byPosition.stream().allMatch(times -> times.lastKey() >= position);
    }

    /** When each table has committed the records before this position. */
    Stream<Instant> of(long position) {
        return byPosition.stream()
                .map(times -> requireNonNull(times.ceilingEntry(position)).getValue());
    }
}
