package dev.weir.api.status;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;

/**
 * The number of executors, and the autoscaler's state.
 *
 * @param onTrial true from a scale-up until its driver is ready
 * @param heldUntil the end of the cooldown after a scale-up was reverted
 */
public record Scaling(
        int executors,
        @Nullable Instant changedAt,
        @Nullable String message,
        @JsonUnwrapped Measured measured,
        @Nullable Boolean onTrial,
        @Nullable Instant heldUntil,
        @Nullable Instant spareSince,
        @Nullable Instant idleSince) {
    public static final Scaling NONE = new Scaling(0, null, null, Measured.NONE, null, null, null, null);

    /** The offsets per second that so many executors read before the last change. */
    public record Measured(
            @JsonProperty("measuredExecutors") @Nullable Integer executors,
            @JsonProperty("measuredCapacity") @Nullable Long capacity) {
        static final Measured NONE = new Measured(null, null);
    }

    /** The state for a fixed number of executors, with no autoscaling. */
    public Scaling fixedAt(int count) {
        return new Scaling(count, null, null, Measured.NONE, null, null, null, idleSince);
    }

    public Scaling changedTo(int count, String why, Instant now) {
        String change = "From " + executors + " to " + count + " executors: " + why + ".";
        return new Scaling(count, seconds(now), change, measured, null, heldUntil, null, idleSince);
    }

    public Scaling withMeasuredCapacity(long capacity) {
        return new Scaling(
                executors,
                changedAt,
                message,
                new Measured(executors, capacity),
                onTrial,
                heldUntil,
                spareSince,
                idleSince);
    }

    public Scaling withTrial(boolean unproven, @Nullable Instant noStepUpUntil) {
        return new Scaling(
                executors,
                changedAt,
                message,
                measured,
                unproven ? true : null,
                seconds(noStepUpUntil),
                spareSince,
                idleSince);
    }

    public Scaling withSpareSince(@Nullable Instant since) {
        return new Scaling(executors, changedAt, message, measured, onTrial, heldUntil, seconds(since), idleSince);
    }

    public Scaling withIdleSince(@Nullable Instant since) {
        return new Scaling(executors, changedAt, message, measured, onTrial, heldUntil, spareSince, seconds(since));
    }

    private static @Nullable Instant seconds(@Nullable Instant time) {
        return time == null ? null : time.truncatedTo(ChronoUnit.SECONDS);
    }
}
