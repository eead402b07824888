package dev.weir.runtime.output.upkeep;

import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Says when a table is purged, so that a deleted row leaves its current files within {@code upkeep.purgeAfter}. A purge takes all rows that
 * were deleted when it began. Once the table's history has moved past its end, a cleanup takes the older files.
 */
public final class PurgeSchedule {
    private static final StoredFormat<State> FORMAT = new StoredFormat<>(State.class, 1);
    private static final int MAX_ENDS = 1000;

    /** The store's clock dates the commits, and may be ahead by so much. */
    private static final Duration MAX_CLOCK_SKEW = Duration.ofMinutes(1);

    private final Path file;
    private final Duration purgeAfter;
    private State state;

    /** When a purge began, and at which {@link ManagedTable#version}. */
    public record Start(Instant at, long version) {}

    /** {@code ends} has those of the purges whose cleanup is still to come, oldest first. */
    record State(Start latest, boolean running, List<Instant> ends) {}

    /** Without a record of the last purge, a pipeline that {@code hasRun} cannot know how old its deletes are. */
    public PurgeSchedule(Volume volume, Duration purgeAfter, boolean hasRun, Instant now) throws IOException {
        this.file = volume.upkeep().resolve("purge");
        this.purgeAfter = purgeAfter;
        Optional<State> stored = FORMAT.readIfIntact(file);
        this.state = stored.orElse(new State(new Start(hasRun ? Instant.EPOCH : now, -1), false, List.of()));
        if (stored.isEmpty()) {
            store(state);
        }
    }

    /** The time from one purge to the next. The rest of {@code purgeAfter} is left for the work. */
    public static Duration intervalFor(Duration purgeAfter) {
        return purgeAfter.multipliedBy(3).dividedBy(4);
    }

    /** Empty for a table that has not changed since the last purge began. */
    Optional<Instant> nextPurge(long version) {
        if (state.running()) {
            return Optional.of(state.latest().at());
        }
        return Optional.of(state.latest().at().plus(intervalFor(purgeAfter)))
                .filter(any -> version >= 0 && version != state.latest().version());
    }

    Optional<Instant> nextCleanup(Optional<Duration> retain) {
        return retain.flatMap(kept -> state.ends().stream().findFirst().map(end -> end.plus(kept)));
    }

    /** The start of the purge that is under way, or else of a new one. */
    Start begin(long version, Instant now) throws IOException {
        if (!state.running()) {
            store(new State(new Start(now, version), true, state.ends()));
        }
        return state.latest();
    }

    void ended(Instant now) throws IOException {
        Instant end = now.plus(Collections.min(List.of(MAX_CLOCK_SKEW, purgeAfter.dividedBy(16))));
        store(new State(
                state.latest(),
                false,
                Stream.concat(state.ends().stream().limit(MAX_ENDS - 1), Stream.of(end))
                        .toList()));
    }

    /** No version that was replaced before this time is left. */
    void cleanedUpTo(Instant time) throws IOException {
        store(new State(
                state.latest(),
                state.running(),
                state.ends().stream().filter(time::isBefore).toList()));
    }

    private void store(State next) throws IOException {
        FORMAT.write(file, next);
        state = next;
    }
}
