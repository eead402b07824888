package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.spark.task.TaskResults;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Finds the newest event time among the records before an aggregate's first position. Windows up to that time are partial. */
record UnreadRecords(PipelineComponents components, Route route, Fingerprint fingerprint, Commit last) {
    private static final int MIN_SCAN = 1000;
    private static final int MAX_SCAN = 1_000_000;

    /** Stores that time in the first commit of an aggregate's epoch. Any other commit is returned unchanged. */
    Commit record(AvailableOffsets available) throws IOException {
        // A rebuild's draft takes the time from its table's checkpoint.
        if (last.batchId() >= 0 || components.spec().aggregate() == null || components.isDraft()) {
            return last;
        }
        Commit amended = last.withClock(last.clock()
                .withUnreadUntil(
                        newestBefore(last.position().only(available.ends().partitions()), available)
                                .orElse(null)));
        components.checkpoint().prepare(amended);
        return amended;
    }

    /** Empty if the epoch starts at the first record that the source ever had. */
    Optional<Instant> newestBefore(Offsets start, AvailableOffsets available) {
        return Stream.of(newestSkipped(start, available), newestRemoved(start, available))
                .flatMap(Optional::stream)
                .max(Comparator.naturalOrder());
    }

    /** Reads backwards from the start, until the records are older than the newest one by more than the watermark's delay. */
    private Optional<Instant> newestSkipped(Offsets start, AvailableOffsets available) {
        Duration delay = requireNonNull(components.spec().watermark()).delay();
        Optional<Instant> newest = Optional.empty();
        Offsets until = start;
        for (long scan = MIN_SCAN; scan <= MAX_SCAN && available.earliest().distanceTo(until) > 0; scan *= 4) {
            Offsets from = available.within(until, -scan);
            Optional<Instant> found = newestIn(from, until).values().stream().max(Comparator.naturalOrder());
            if (newest.isPresent()
                    && found.filter(newest.get().minus(delay)::isAfter).isPresent()) {
                break;
            }
            newest = Stream.of(newest, found).flatMap(Optional::stream).max(Comparator.naturalOrder());
            until = from;
        }
        return newest;
    }

    /**
     * Assumes that the records which retention removed reach up to the first one that is left. Partitions with few records are ignored, because they may
     * have been silent long before their first one.
     */
    private Optional<Instant> newestRemoved(Offsets start, AvailableOffsets available) {
        Offsets earliest = available.earliest();
        Map<Partition, Long> held = earliest.behind(available.ends());
        double mean =
                held.values().stream().mapToLong(Long::longValue).average().orElse(0);
        Set<Partition> cut = new HashSet<>(held.keySet());
        cut.removeIf(partition -> earliest.get(partition) == 0
                || !start.has(partition)
                || start.get(partition) > earliest.get(partition)
                || 2 * held.getOrDefault(partition, 0L) < mean);
        Map<Partition, Instant> firsts = new HashMap<>();
        for (long scan = 1; scan <= MIN_SCAN && !cut.isEmpty(); scan *= 4) {
            firsts.putAll(newestIn(earliest.only(cut), available.within(earliest.only(cut), scan)));
            cut.removeAll(firsts.keySet());
        }
        return firsts.values().stream().max(Comparator.naturalOrder()).map(first -> first.minus(1, ChronoUnit.MICROS));
    }

    private Map<Partition, Instant> newestIn(Offsets from, Offsets until) {
        TaskResults<SliceResult> results = TaskResults.register(components.spark());
        route.reread(components.source().slices(from, until), fingerprint, last, results)
                .count();
        return results.value().stream()
                .filter(slice -> slice.newest() != null)
                .collect(toMap(SliceResult::partition, slice -> requireNonNull(slice.newest())));
    }
}
