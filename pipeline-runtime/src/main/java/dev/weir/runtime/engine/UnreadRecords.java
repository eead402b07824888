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
import dev.weir.runtime.input.admission.Admission;
import dev.weir.runtime.input.admission.NoLetters;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.spark.task.TaskResults;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;

/** Finds how far in event time the records go that lie before an aggregate's first position. */
record UnreadRecords(PipelineComponents components, Route route, Fingerprint fingerprint) {
    private static final int FIRST_LOOK = 1000;
    private static final int MAX_LOOK = 1_000_000;

    /** Any commit but the start of an aggregate's epoch stays as it is. */
    Commit noteIn(Commit last, AvailableOffsets available) throws IOException {
        if (last.batchId() >= 0 || components.spec().aggregate() == null) {
            return last;
        }
        Commit noted = last.withClock(last.clock()
                .withUnreadUntil(
                        newestBefore(last.position().only(available.ends().partitions()), available)
                                .orElse(null)));
        components.checkpoint().prepare(noted);
        return noted;
    }

    /** Empty if the epoch starts at the first record that the source ever had. */
    private Optional<Instant> newestBefore(Offsets start, AvailableOffsets available) {
        return Stream.of(passedOver(start, available), removed(start, available))
                .flatMap(Optional::stream)
                .max(Comparator.naturalOrder());
    }

    /** Reads backwards, until the records are older than the newest by more than any is out of order. */
    private Optional<Instant> passedOver(Offsets start, AvailableOffsets available) {
        Duration delay = requireNonNull(components.spec().watermark()).delay();
        Optional<Instant> newest = Optional.empty();
        Offsets until = start;
        for (long look = FIRST_LOOK; look <= MAX_LOOK && available.earliest().distanceTo(until) > 0; look *= 4) {
            Offsets from = moved(until, -look, available);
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

    /** What retention has removed went up to the first record that is left. A partition with few records may have been silent long before that. */
    private Optional<Instant> removed(Offsets start, AvailableOffsets available) {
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
        for (long look = 1; look <= FIRST_LOOK && !cut.isEmpty(); look *= 4) {
            firsts.putAll(newestIn(earliest.only(cut), moved(earliest.only(cut), look, available)));
            cut.removeAll(firsts.keySet());
        }
        return firsts.values().stream().max(Comparator.naturalOrder()).map(first -> first.minus(1, ChronoUnit.MICROS));
    }

    private static Offsets moved(Offsets offsets, long step, AvailableOffsets available) {
        return new Offsets(offsets.partitions().stream()
                .collect(toMap(
                        partition -> partition,
                        partition -> Math.max(
                                available.earliest().get(partition),
                                Math.min(available.ends().get(partition), offsets.get(partition) + step)))));
    }

    private Map<Partition, Instant> newestIn(Offsets from, Offsets until) {
        SparkSession spark = components.spark();
        TaskResults<SliceResult> results = TaskResults.register(spark);
        route.admission()
                .again(List.of())
                .rows(
                        JavaSparkContext.fromSparkContext(spark.sparkContext()),
                        components.source().slices(from, until),
                        Integer.MAX_VALUE,
                        Admission.Bounds.ofAnyRecord(fingerprint.spellsStatedValues()),
                        NoLetters.INSTANCE,
                        results)
                .count();
        return results.value().stream()
                .filter(slice -> slice.newest() != null)
                .collect(toMap(SliceResult::partition, slice -> requireNonNull(slice.newest())));
    }
}
