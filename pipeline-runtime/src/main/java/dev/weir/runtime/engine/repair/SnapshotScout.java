package dev.weir.runtime.engine.repair;

import static java.util.stream.Collectors.toMap;

import com.google.common.collect.Sets;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.change.Events;
import dev.weir.runtime.output.table.Resync;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Reads a topic from a request on, until it holds a snapshot from its first row to its last. */
final class SnapshotScout {

    /** The last row lies in one partition, and the rows before it may reach the others a moment later. */
    private static final Duration SETTLING = Duration.ofSeconds(5);

    private static final int OFFSETS_PER_STEP = 250_000;

    private final PipelineComponents components;
    private final Events events;
    private final Offsets asked;
    private final List<SnapshotRun> runs = new ArrayList<>();
    private Offsets read;
    private Instant lastRowAt;

    /** The offsets that hold the snapshot. */
    record Found(Offsets from, Offsets until) {}

    SnapshotScout(PipelineComponents components, Resync request, AvailableOffsets available) throws IOException {
        this.components = components;
        this.events = new Events(components.format());
        this.lastRowAt = request.at();
        // A partition that ends before the request's offset belongs to a topic that has been created again.
        Offsets still = request.until()
                .only(Sets.difference(
                        request.until().partitions(),
                        available.ends().behind(request.until()).keySet()));
        this.asked = available.within(still, 0).orElse(available.earliest());
        this.read = asked;
        // The rows just before the request show a snapshot that was already under way.
        readRuns(available.within(asked, -Events.LAST_OFFSETS), asked);
    }

    /** Reads on, and returns whether it has reached the topic's end. */
    boolean advance(AvailableOffsets available, Instant now) {
        Offsets from = available.within(read, 0).orElse(available.earliest());
        read = available.within(from, OFFSETS_PER_STEP);
        if (readRuns(from, read)) {
            lastRowAt = now;
        }
        return read.distanceTo(available.ends()) == 0;
    }

    private boolean readRuns(Offsets from, Offsets until) {
        // The tasks cannot capture this object.
        Events reader = events;
        return runs.addAll(Tasks.distribute(
                        components.spark(), components.source().slices(from, until), slices -> {
                            List<SnapshotRun> found = new ArrayList<>();
                            while (slices.hasNext()) {
                                found.addAll(SnapshotRun.in(slices.next(), reader));
                            }
                            return found;
                        })
                .stream()
                .flatMap(List::stream)
                .toList());
    }

    /** When a row of a snapshot was last found, or else when the request was made. */
    Instant lastRowAt() {
        return lastRowAt;
    }

    long rows() {
        return newRuns().mapToLong(SnapshotRun::rows).sum();
    }

    /** The snapshot, if it is whole and no further row can be expected. */
    Optional<Found> settled(AvailableOffsets available, Instant now) {
        return available.ends().partitions().size() == 1 || now.isAfter(lastRowAt.plus(SETTLING))
                ? whole(available)
                : Optional.empty();
    }

    /** The snapshot, if it has as many rows as Debezium says that it has sent. */
    Optional<Found> of(long rows, AvailableOffsets available) {
        return rows == 0
                ? Optional.of(new Found(asked, asked))
                : whole(available).filter(any -> rows() >= rows);
    }

    private Optional<Found> whole(AvailableOffsets available) {
        return firstRow().map(first -> {
            Offsets quiet = components
                    .source()
                    .since(Micros.toInstant(first.micros()), available)
                    .atLeast(asked);
            return new Found(
                    new Offsets(newRuns().collect(toMap(SnapshotRun::partition, SnapshotRun::from, Math::min)))
                            .orElse(quiet),
                    new Offsets(newRuns().collect(toMap(SnapshotRun::partition, SnapshotRun::until, Math::max)))
                            .orElse(quiet));
        });
    }

    /** The first row of a snapshot that has begun since the request, and has reached its last row. */
    private Optional<SnapshotRun> firstRow() {
        SnapshotRun first = null;
        boolean hasBegun = false;
        for (SnapshotRun run : runs.stream()
                .sorted(Comparator.comparingLong(SnapshotRun::micros).thenComparing(SnapshotRun::kind))
                .toList()) {
            if (run.kind() == SnapshotRun.Kind.FIRST || (run.kind() == SnapshotRun.Kind.LAST && !hasBegun)) {
                first = isNew(run) ? run : null;
            }
            if (run.kind() == SnapshotRun.Kind.LAST && first != null) {
                return Optional.of(first);
            }
            hasBegun = run.kind() != SnapshotRun.Kind.LAST;
        }
        return Optional.empty();
    }

    private Stream<SnapshotRun> newRuns() {
        return runs.stream().filter(this::isNew);
    }

    private boolean isNew(SnapshotRun run) {
        return run.from() >= asked.getOrZero(run.partition());
    }
}
