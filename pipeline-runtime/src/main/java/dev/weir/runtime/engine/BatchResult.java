package dev.weir.runtime.engine;

import dev.weir.runtime.common.failure.BatchTooLargeException;
import dev.weir.runtime.common.failure.BatchTooShortException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.lookup.BatchLookups;
import dev.weir.runtime.input.change.Truncates;
import dev.weir.runtime.input.evolution.SchemaChangedException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How a batch has ended, other than by a failure. Only a committed batch is visible in the table. */
sealed interface BatchResult {
    /** {@code hadRoom} is true if a batch of twice the size would have been within its limits. */
    record Committed(Commit commit, boolean hadRoom) implements BatchResult {}

    /** A message has fields or types that the route's schema lacks. */
    record SchemaChanged() implements BatchResult {}

    /** A lookup's table has rows that the batch lacked. */
    record LookupsOutdated() implements BatchResult {}

    /**
     * Only this share of the batch's offsets would fit.
     *
     * @param failure the table's failure, if the table has found the batch too large; otherwise null
     */
    record TooLarge(double share, @Nullable Failure failure) implements BatchResult {}

    /** The batch has a change that it cannot apply. The pipeline stalls unless a record after the batch's end replaces that change. */
    record TooShort(Failure stall) implements BatchResult {}

    /** The batch has met a truncate, which is applied before the changes that follow it. */
    record Truncated(Truncates.Found truncate) implements BatchResult {}

    /** A task can cancel its job only by throwing. This method finds the result among the exceptions in which Spark has wrapped the task's. */
    static Optional<BatchResult> of(Exception thrown) {
        if (Failure.isCausedBy(thrown, SchemaChangedException.class)) {
            return Optional.of(new SchemaChanged());
        }
        if (thrown instanceof BatchLookups.OutdatedException) {
            return Optional.of(new LookupsOutdated());
        }
        Optional<BatchResult> truncated =
                Failure.find(thrown, Truncates.Found.class).map(Truncated::new);
        if (truncated.isPresent()) {
            return truncated;
        }
        Optional<Failure> failure = Failure.find(thrown, Failure.class);
        if (Failure.isCausedBy(thrown, BatchTooShortException.class)) {
            return failure.map(TooShort::new);
        }
        return Failure.find(thrown, BatchTooLargeException.class)
                .map(cause -> new TooLarge(cause.share(), failure.orElse(null)));
    }
}
