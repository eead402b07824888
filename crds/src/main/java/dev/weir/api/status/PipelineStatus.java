package dev.weir.api.status;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A resource's {@code status}. Every status is built by {@link #next}, so the rules of conditions hold in one place. */
public record PipelineStatus(
        long observedGeneration,
        @Nullable Phase phase,
        List<Condition> conditions,
        @Nullable Instant observedAt,
        @JsonUnwrapped Progress progress,
        @JsonUnwrapped OperatorStatus operatorStatus) {
    public static final PipelineStatus NONE =
            new PipelineStatus(-1, null, List.of(), null, Progress.UNKNOWN, OperatorStatus.NONE);

    public PipelineStatus {
        conditions = List.copyOf(requireNonNullElse(conditions, List.of()));
    }

    /** The next status, or this same instance if nothing has changed. */
    public PipelineStatus next(long generation, Situation situation, Progress newProgress, Instant now) {
        return next(generation, situation, situation.reason(), newProgress, OperatorStatus.NONE, now);
    }

    /**
     * The phase comes from the driver's reason. That differs from the situation's while the last good spec runs in place of
     * a refused one.
     */
    public PipelineStatus next(
            long generation,
            Situation situation,
            Reason driverReason,
            Progress newProgress,
            OperatorStatus newOperatorStatus,
            Instant now) {
        Phase newPhase = phaseOf(driverReason, newProgress);
        Instant second = now.truncatedTo(ChronoUnit.SECONDS);
        Health health = situation.reason().health();
        List<Condition> updated = new ArrayList<>();
        updated.add(condition(Condition.READY, health == Health.READY, situation, generation, second));
        if (health != Health.READY) {
            updated.add(condition(
                    health.stalled() ? Condition.STALLED : Condition.RECONCILING, true, situation, generation, second));
        }

        return equals(new PipelineStatus(generation, newPhase, updated, observedAt, newProgress, newOperatorStatus))
                ? this
                : new PipelineStatus(generation, newPhase, updated, second, newProgress, newOperatorStatus);
    }

    private static Phase phaseOf(Reason reason, Progress progress) {
        if (reason.isOfSomeTables() && progress.recordsPerSecond() == null) {
            // No driver runs the other tables.
            return Phase.FAILED;
        }
        return reason.health() == Health.WAITING && reason != Reason.EXECUTORS_PENDING && progress.batchId() != null
                ? Phase.WAITING
                : reason.phase();
    }

    public Optional<Condition> condition(String type) {
        return conditions.stream()
                .filter(condition -> condition.type().equals(type))
                .findFirst();
    }

    private Condition condition(String type, boolean holds, Situation situation, long generation, Instant now) {
        String status = holds ? "True" : "False";
        Instant since = condition(type)
                .filter(old -> old.status().equals(status))
                .map(Condition::lastTransitionTime)
                .orElse(now);
        return new Condition(type, status, situation.reason(), situation.message(), since, generation);
    }

    public Optional<Situation> situation() {
        return condition(Condition.READY).map(ready -> ready.reason().because(ready.message()));
    }
}
