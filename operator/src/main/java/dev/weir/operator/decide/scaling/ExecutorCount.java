package dev.weir.operator.decide.scaling;

import dev.weir.api.spec.AutoscaleSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Scaling;
import dev.weir.api.status.Workload;
import dev.weir.operator.model.Observation;
import dev.weir.operator.render.DriverPod;
import java.time.Instant;
import java.util.Optional;

/** How many executors the driver is to have: the number that the spec fixes, or the one that the {@link Autoscaler} chooses. */
public final class ExecutorCount {
    private ExecutorCount() {}

    public static Scaling of(Observation observed, PipelineSpec spec, Instant now) {
        AutoscaleSpec autoscale = spec.autoscale();
        Scaling before = observed.scaling();
        if (autoscale.maxExecutors() == null) {
            return before.fixedAt(spec.executors().count());
        }
        if (before.idleSince() != null && before.executors() > autoscale.minOrDefault()) {
            return before.changedTo(autoscale.minOrDefault(), "the pipeline is idle", now);
        }
        return new Autoscaler(
                        autoscale.minOrDefault(),
                        autoscale.maxExecutors(),
                        autoscale.target(),
                        spec.executors().cores())
                .next(before, load(observed), now);
    }

    /** When the number may change even if the driver's report does not. */
    public static Optional<Instant> nextChange(Scaling scaling) {
        return Autoscaler.deadline(scaling);
    }

    /** Only the report of a healthy driver with the current number of executors measures the load. */
    private static Optional<Autoscaler.Load> load(Observation observed) {
        boolean ofThisSize = observed.pod()
                .filter(pod -> !pod.isMarkedForDeletion()
                        && DriverPod.executorsOf(pod) == observed.scaling().executors())
                .isPresent();
        return observed.healthyReport().filter(report -> ofThisSize).flatMap(report -> {
            Long lag = report.progress().lag();
            Workload workload = report.workload();
            return lag == null || workload == null ? Optional.empty() : Optional.of(new Autoscaler.Load(lag, workload));
        });
    }
}
