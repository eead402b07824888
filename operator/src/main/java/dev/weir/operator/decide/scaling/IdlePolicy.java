package dev.weir.operator.decide.scaling;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.api.status.TableStatus;
import dev.weir.api.status.Workload;
import dev.weir.operator.model.LagQuery;
import dev.weir.operator.model.Observation;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** Decides when a pipeline with nothing to read scales to zero, and when it wakes. */
public record IdlePolicy(Observation observed, PipelineSpec spec, Instant now) {
    /**
     * A driver commits the consumer group's offsets when it starts, and must do so before they expire. Kafka keeps them for
     * 7 days by default, and for 1 day before version 2.0.
     */
    private static final Duration MAX_IDLE_TIME = Duration.ofHours(12);

    public static final Situation IDLE =
            Reason.IDLE.because("There is nothing to read, so the pipeline has no pods. A new record wakes it.");

    /** When the running driver will have been quiet for long enough, if it is quiet now. */
    public Optional<Instant> dueAt() {
        Duration idleAfter = spec.autoscale().idleAfter();
        return idleAfter == null
                ? Optional.empty()
                : observed.healthyReport()
                        .map(DriverReport::workload)
                        .map(Workload::quietSince)
                        .map(since -> since.plus(idleAfter));
    }

    public boolean isDue() {
        return dueAt().filter(due -> !now.isBefore(due)).isPresent();
    }

    /** A driver that stopped with a purge due would be woken at once. */
    public boolean owesAPurge(Progress position) {
        return nextPurge(position).filter(due -> !now.isBefore(due)).isPresent();
    }

    /** Whether the operator's own poll shows no lag. A pipeline may go idle only if the operator can poll its topics. */
    public boolean isCaughtUp(Progress position) {
        return broker().filter(answer -> answer.endsAt(position)).isPresent();
    }

    public boolean cannotPollBroker() {
        return broker().filter(answer -> !answer.isKnown()).isPresent();
    }

    /** Why an idle pipeline must run again. It stays idle while the broker has not been polled yet. */
    public Optional<Situation> reasonToWake(Instant idleSince, Progress position) {
        String why = null;
        if (spec.autoscale().idleAfter() == null) {
            why = "spec.autoscale.idleAfter is no longer set";
        } else if (cannotPollBroker()) {
            why = "the operator cannot see its topics";
        } else if (broker().isPresent() && !isCaughtUp(position)) {
            why = "records have arrived";
        } else if (owesAPurge(position)) {
            why = "deleted rows are due to be purged";
        } else if (!now.isBefore(wakesAt(idleSince, position))) {
            why = "its consumer group's offsets are to be kept from expiring";
        }
        return Optional.ofNullable(why)
                .map(cause -> Reason.WAKING.because("The pipeline wakes, because " + cause + "."));
    }

    public static Instant wakesAt(Instant idleSince, Progress position) {
        Instant latest = idleSince.plus(MAX_IDLE_TIME);
        return nextPurge(position).filter(latest::isAfter).orElse(latest);
    }

    private static Optional<Instant> nextPurge(Progress position) {
        return Optional.ofNullable(position.table()).map(TableStatus::nextPurge);
    }

    private Optional<LagQuery.Answer> broker() {
        return observed.broker()
                .filter(answer ->
                        LagQuery.of(spec).filter(answer.query()::equals).isPresent());
    }
}
