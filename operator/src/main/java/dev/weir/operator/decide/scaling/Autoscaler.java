package dev.weir.operator.decide.scaling;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.Durations;
import dev.weir.api.spec.AutoscaleSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Scaling;
import dev.weir.api.status.Workload;
import dev.weir.operator.model.Observation;
import dev.weir.operator.render.DriverPod;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/**
 * Chooses the number of executors from the load. Each change restarts the driver, so it scales up only if that ends a
 * backlog sooner, and down only after a long period in which fewer executors would have been enough.
 *
 * @param cores the tasks that one executor runs at a time
 */
public record Autoscaler(int min, int max, Duration target, int cores) {
    /** How long nothing is read while the driver is replaced and its state is loaded. */
    static final Duration RESTART_TIME = Duration.ofMinutes(1);

    static final Duration SCALE_DOWN_DELAY = Duration.ofMinutes(15);
    /** How long a new driver runs before its rates are used. */
    private static final Duration WARM_UP = Duration.ofMinutes(2);

    private static final Duration SCALE_UP_TIMEOUT = Duration.ofMinutes(5);
    private static final Duration SCALE_UP_COOLDOWN = Duration.ofHours(6);

    // The gap between these two target utilizations keeps the number of executors from flapping.
    private static final double SCALE_UP_UTILIZATION = 0.8;
    private static final double SCALE_DOWN_UTILIZATION = 0.6;
    private static final double MIN_GAIN = 1.1;

    /** The load that a healthy driver with the current number of executors reports. */
    record Load(long lag, Workload workload) {}

    /** How many executors the driver is to have: the number that the spec fixes, or the one that the load needs. */
    public static Scaling decide(Observation observed, PipelineSpec spec, Instant now) {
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

    /** Only the report of a healthy driver with the current number of executors measures the load. */
    private static Optional<Load> load(Observation observed) {
        boolean ofThisSize = observed.pod()
                .filter(pod -> !pod.isMarkedForDeletion()
                        && DriverPod.executorsOf(pod) == observed.scaling().executors())
                .isPresent();
        return observed.healthyReport().filter(report -> ofThisSize).flatMap(report -> {
            Long lag = report.progress().lag();
            Workload workload = report.workload();
            return lag == null || workload == null ? Optional.empty() : Optional.of(new Load(lag, workload));
        });
    }

    /** When a scale-up times out, or the delay before a scale-down ends. */
    public static Optional<Instant> deadline(Scaling scaling) {
        return scaling.onTrial() != null
                ? Optional.ofNullable(scaling.changedAt()).map(since -> since.plus(SCALE_UP_TIMEOUT))
                : Optional.ofNullable(scaling.spareSince()).map(since -> since.plus(SCALE_DOWN_DELAY));
    }

    Scaling next(Scaling before, Optional<Load> load, Instant now) {
        int executors = before.executors();
        if (executors < min || executors > max) {
            return before.changedTo(
                    Math.max(min, Math.min(max, executors)), "autoscale allows " + min + " to " + max, now);
        }
        if (load.isEmpty()) {
            return before.onTrial() != null
                            && deadline(before).filter(now::isBefore).isEmpty()
                    ? revertScaleUp(before, "they did not get ready within " + Durations.format(SCALE_UP_TIMEOUT), now)
                    : before.withSpareSince(null);
        }
        Scaling working = before.withTrial(
                false, before.heldUntil() != null && now.isBefore(before.heldUntil()) ? before.heldUntil() : null);
        if (before.changedAt() != null && now.isBefore(before.changedAt().plus(WARM_UP))) {
            return working;
        }
        return scaleUp(working, load.get(), now).orElseGet(() -> scaleDown(working, load.get(), now));
    }

    private Scaling revertScaleUp(Scaling before, String why, Instant now) {
        int earlier = Math.max(min, requireNonNullElse(before.measured().executors(), 0));
        return (earlier < before.executors() ? before.changedTo(earlier, why, now) : before)
                .withTrial(false, now.plus(SCALE_UP_COOLDOWN));
    }

    /** An unknown capacity means that nothing commits, which more executors would not fix. */
    private Optional<Scaling> scaleUp(Scaling before, Load load, Instant now) {
        Long capacity = load.workload().capacity();
        if (capacity == null || before.heldUntil() != null) {
            return Optional.empty();
        }
        Integer earlier = before.measured().executors();
        Long earlierCapacity = before.measured().capacity();
        if (earlier == null || earlierCapacity == null || earlier >= before.executors()) {
            return stepUp(before, load, capacity, now);
        }
        boolean recent =
                before.changedAt() != null && now.isBefore(before.changedAt().plus(SCALE_DOWN_DELAY));
        if (recent && capacity * MIN_GAIN < earlierCapacity) {
            return Optional.of(revertScaleUp(
                    before,
                    "they read no more than " + capacity + " records each second, after " + earlierCapacity,
                    now));
        }
        // If the last scale-up gained little, the sink is the bottleneck, and another would not help.
        double growth = (double) tasks(before.executors(), load) / tasks(earlier, load);
        return capacity > earlierCapacity * (1 + (growth - 1) / 10)
                ? stepUp(before, load, capacity, now)
                : Optional.empty();
    }

    private Optional<Scaling> stepUp(Scaling before, Load load, long capacity, Instant now) {
        double arrival = (double) load.workload().arrival();
        double restart = (double) RESTART_TIME.toSeconds();
        double allowed = (double) target.toSeconds();
        double lag = (double) load.lag();
        if (lag + (arrival - capacity) * restart <= capacity * allowed) {
            return Optional.empty();
        }
        int tasks = tasks(before.executors(), load);
        double ratePerTask = (double) capacity / tasks;
        double backlog = lag + arrival * restart;
        double needed = arrival / SCALE_UP_UTILIZATION + backlog / Math.max(allowed, 5 * restart);
        int count = executorsFor(Math.max(tasks + 1, needed / ratePerTask), load);
        double drainSecondsNow = secondsToDrain(lag, capacity - arrival);
        double drainSecondsScaled = restart + secondsToDrain(backlog, ratePerTask * tasks(count, load) - arrival);
        boolean paysOff = Double.isInfinite(drainSecondsNow) || drainSecondsScaled * MIN_GAIN < drainSecondsNow;
        String why = "the lag is " + load.lag() + ", with " + load.workload().arrival() + " records arriving and "
                + capacity + " read each second";
        return tasks(count, load) > tasks && paysOff
                ? Optional.of(before.withMeasuredCapacity(capacity)
                        .changedTo(count, why, now)
                        .withTrial(true, null))
                : Optional.empty();
    }

    private Scaling scaleDown(Scaling before, Load load, Instant now) {
        Workload workload = load.workload();
        double ratePerTask = workload.capacity() != null
                ? (double) workload.capacity() / tasks(before.executors(), load)
                : (double) requireNonNullElse(before.measured().capacity(), 0L)
                        / tasks(requireNonNullElse(before.measured().executors(), 0), load);
        double needed = workload.arrival() == 0 ? 0 : workload.arrival() / (ratePerTask * SCALE_DOWN_UTILIZATION);
        // One step removes at most half of the executors.
        int halved = Math.max(executorsFor(needed, load), before.executors() / 2);
        boolean driverSuffices = needed <= tasks(0, load) && halved * cores <= Math.max(cores, workload.driverTasks());
        int count = Math.max(min, driverSuffices ? 0 : halved);
        if (count >= before.executors() || load.lag() > ratePerTask * tasks(count, load) * target.toSeconds() / 2) {
            return before.withSpareSince(null);
        }
        Instant since = requireNonNullElse(before.spareSince(), now);
        if (now.isBefore(since.plus(SCALE_DOWN_DELAY))) {
            return before.withSpareSince(since);
        }
        return (workload.capacity() == null ? before : before.withMeasuredCapacity(workload.capacity()))
                .changedTo(
                        count,
                        "they have had room to spare for " + Durations.format(SCALE_DOWN_DELAY) + ", with "
                                + workload.arrival() + " records arriving each second",
                        now);
    }

    /** The useful number of tasks, which the number of partitions limits. */
    private int tasks(int executors, Load load) {
        return Math.max(
                1,
                Math.min(
                        load.workload().parallelism(),
                        executors == 0 ? load.workload().driverTasks() : executors * cores));
    }

    private int executorsFor(double tasks, Load load) {
        return (int) Math.min(max, Math.ceil(Math.min(tasks, load.workload().parallelism()) / cores));
    }

    private static double secondsToDrain(double backlog, double surplus) {
        return surplus > 0 ? backlog / surplus : Double.POSITIVE_INFINITY;
    }
}
