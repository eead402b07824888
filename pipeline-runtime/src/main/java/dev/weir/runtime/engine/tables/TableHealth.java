package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TriggerSpec;
import dev.weir.api.status.Health;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.engine.progress.RepairProgress;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** How the turns of one table have gone, and what the status says of it. Any thread may call it. */
final class TableHealth {
    private static final Logger LOG = LoggerFactory.getLogger(TableHealth.class);

    private final TriggerSpec trigger;
    private final Clock clock;
    private Situation situation;
    private @Nullable Instant failingSince;
    private @Nullable Instant turnSince;

    TableHealth(PipelineSpec table, Clock clock) {
        this.trigger = table.trigger();
        this.clock = clock;

        this.situation = table.suspend()
                ? Reason.SUSPENDED.because(
                        "The table is suspended, and keeps its position. To resume it, remove suspend from its entry of spec.tables.")
                : Reason.STARTING.because("The table has not had its first turn.");
    }

    synchronized void turnBegan() {
        turnSince = clock.instant();
    }

    synchronized void turnEnded() {
        turnSince = null;
    }

    synchronized void succeeded(boolean completed, Optional<RepairProgress> repair) {
        if (failingSince != null) {
            LOG.info("The table goes on.");
        }

        failingSince = null;
        situation = completed
                ? Reason.COMPLETED.because("Everything that was there at the start has been read.")
                : repair.map(RepairProgress::situation).orElse(Reason.RUNNING.because("The table is running."));
    }

    /** Returns for how long the table has been failing. */
    synchronized Duration failed(Situation why) {
        // The engine has logged why a table waits.
        if (!why.equals(situation) && why.reason().health() != Health.WAITING) {
            LOG.warn("{}", why);
        }

        failingSince = requireNonNullElse(failingSince, clock.instant());
        situation = why;
        return Duration.between(failingSince, clock.instant());
    }

    synchronized Situation situation() {
        return situation;
    }

    synchronized boolean wasTried() {
        return situation.reason() != Reason.STARTING;
    }

    synchronized boolean waitsForAPerson() {
        return situation.reason().health().stalled() || situation.reason() == Reason.SUSPENDED;
    }

    /** Whether the table reads nothing, so that retention may overtake it. */
    synchronized boolean isStopped() {
        return failingSince != null || situation.reason() == Reason.SUSPENDED;
    }

    /** The turn may take longer by the allowance. */
    synchronized boolean hangs(Duration allowance) {
        return turnSince != null && isOverdue(turnSince.plus(allowance));
    }

    /** A table that has been failing for {@code trigger.stallTimeout} needs a person too, whatever its reason. */
    synchronized Phase phase() {
        if (failingSince == null) {
            return situation.reason().phase();
        }
        return situation.reason().health().stalled() || isOverdue(failingSince) ? Phase.FAILED : Phase.WAITING;
    }

    private boolean isOverdue(@Nullable Instant since) {
        return since != null && clock.instant().isAfter(since.plus(trigger.stallTimeout()));
    }
}
