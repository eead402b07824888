package dev.weir.operator.decide.driver;

import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Situation;
import dev.weir.api.status.Tables;
import dev.weir.operator.model.Observation;
import java.time.Instant;

/**
 * The input of every decision about the driver.
 *
 * @param history the restarts so far, already updated with the observed pod or its absence
 */
record DriverContext(Observation observed, DriverState state, RestartHistory history, Instant now) {
    static DriverContext of(Observation observed, DriverState state, boolean resetFailures, Instant now) {
        var before = new RestartHistory(observed.driver().withSituation(null));
        RestartHistory counted = resetFailures ? before.withoutFailures() : before;
        return new DriverContext(
                observed,
                state,
                state instanceof DriverState.WithPod driver ? counted.withPod(driver.pod()) : counted.withoutPod(),
                now);
    }

    /** The last committed progress, for when no driver reports. */
    Progress lastKnown() {
        return state.finalProgress().orElse(observed.progress()).committedOnly();
    }

    /** The report's progress, or the last known one if the driver has only just started. */
    Progress progressIn(DriverReport report) {
        return report.progress().equals(Progress.UNKNOWN)
                ? lastKnown()
                : report.progress().withMaxTables(Tables.MAX_LISTED);
    }

    /** An idle pipeline keeps its lag in the status while a restarted operator has not polled the broker yet. */
    Progress progressWhileIdle() {
        return observed.broker().isEmpty()
                        && observed.previousSituationIn(Phase.IDLE).isPresent()
                ? observed.progress()
                : lastKnown();
    }

    /** A decision with no actions, for a driver that reports no progress. */
    DriverDecision decision(Situation situation) {
        return DriverDecision.of(situation, lastKnown(), history.status());
    }
}
