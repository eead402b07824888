package dev.weir.api.status;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;

/**
 * The number of executors, and the autoscaler's state.
 *
 * @param measuredCapacity the offsets per second that {@code measuredExecutors} read before the last change
 * @param onTrial true from a scale-up until its driver is ready
 * @param heldUntil the end of the cooldown after a scale-up was reverted
 */
public record Scaling(
        int executors,
        @Nullable Instant changedAt,
        @Nullable String message,
        @Nullable Integer measuredExecutors,
        @Nullable Long measuredCapacity,
        @Nullable Boolean onTrial,
        @Nullable Instant heldUntil,
        @Nullable Instant spareSince,
        @Nullable Instant idleSince) {
    public static final Scaling NONE = new Scaling(0, null, null, null, null, null, null, null, null);

    /** The state for a fixed number of executors, with no autoscaling. */
    public Scaling fixedAt(int count) {
        return new Scaling(count, null, null, null, null, null, null, null, idleSince);
    }

    public Scaling changedTo(int count, String why, Instant now) {
        return new Scaling(
                count,
                seconds(now),
                "From " + executors + " to " + count + " executors: " + why + ".",
                measuredExecutors,
                measuredCapacity,
                null,
                heldUntil,
                null,
                idleSince);
    }

    public Scaling withMeasuredCapacity(long capacity) {
        return new Scaling(
                executors, changedAt, message, executors, capacity, onTrial, heldUntil, spareSince, idleSince);
    }

    public Scaling withTrial(boolean unproven, @Nullable Instant noStepUpUntil) {
        return new Scaling(
                executors,
                changedAt,
                message,
                measuredExecutors,
                measuredCapacity,
                unproven ? true : null,
                seconds(noStepUpUntil),
                spareSince,
                idleSince);
    }

    public Scaling withSpareSince(@Nullable Instant since) {
        return new Scaling(
                executors,
                changedAt,
                message,
                measuredExecutors,
                measuredCapacity,
                onTrial,
                heldUntil,
                seconds(since),
                idleSince);
    }

    public Scaling withIdleSince(@Nullable Instant since) {
        return new Scaling(
                executors,
                changedAt,
                message,
                measuredExecutors,
                measuredCapacity,
                onTrial,
                heldUntil,
                spareSince,
                seconds(since));
    }

    private static @Nullable Instant seconds(@Nullable Instant time) {
        return time == null ? null : time.truncatedTo(ChronoUnit.SECONDS);
    }
}
