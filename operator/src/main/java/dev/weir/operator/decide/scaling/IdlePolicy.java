package dev.weir.operator.decide.scaling;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.api.status.Workload;
import dev.weir.operator.model.LagQuery;
import dev.weir.operator.model.Observation;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** When a pipeline with nothing to do drops its pods, and when it gets them back. */
public record IdlePolicy(Observation seen, PipelineSpec spec, Instant now) {
    /** A driver writes the consumer group as it starts. Kafka keeps a group's offsets for 7 days by default, and for 1 before 2.0. */
    private static final Duration MAX_SLEEP = Duration.ofHours(12);

    public static final Situation IDLE =
            Reason.IDLE.because("There is nothing to read, so the pipeline has no pods. A new record wakes it.");

    /** When the running driver will have been quiet for long enough, if it is quiet now. */
    public Optional<Instant> dueAt() {
        Duration idleAfter = spec.autoscale().idleAfter();
        return idleAfter == null
                ? Optional.empty()
                : seen.healthyReport()
                        .map(DriverReport::workload)
                        .map(Workload::quietSince)
                        .map(since -> since.plus(idleAfter));
    }

    public boolean isDue() {
        return dueAt().filter(due -> !now.isBefore(due)).isPresent();
    }

    /** Only a pipeline whose topics the operator itself can watch may sleep. */
    public boolean brokerShowsNothingAfter(Progress position) {
        return broker().filter(answer -> answer.endsAt(position)).isPresent();
    }

    public boolean cannotWatch() {
        return broker().filter(answer -> !answer.isKnown()).isPresent();
    }

    /** Why an idle pipeline must run again. A broker that has not been asked yet is no reason. */
    public Optional<Situation> reasonToWake(Instant idleSince, Progress position) {
        String why = null;
        if (spec.autoscale().idleAfter() == null) {
            why = "spec.autoscale.idleAfter is no longer set";
        } else if (cannotWatch()) {
            why = "the operator cannot see its topics";
        } else if (broker().isPresent() && !brokerShowsNothingAfter(position)) {
            why = "records have arrived";
        } else if (!now.isBefore(wakesAt(idleSince))) {
            why = "its consumer group's offsets are to be kept from expiring";
        }
        return Optional.ofNullable(why)
                .map(cause -> Reason.WAKING.because("The pipeline wakes, because " + cause + "."));
    }

    public static Instant wakesAt(Instant idleSince) {
        return idleSince.plus(MAX_SLEEP);
    }

    private Optional<LagQuery.Answer> broker() {
        return seen.broker()
                .filter(answer ->
                        LagQuery.of(spec).filter(answer.query()::equals).isPresent());
    }
}
