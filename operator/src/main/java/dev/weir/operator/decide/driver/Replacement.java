package dev.weir.operator.decide.driver;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.Progress;
import dev.weir.api.status.Situation;
import dev.weir.operator.model.Action;
import io.fabric8.kubernetes.api.model.Pod;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * Why and how the driver's pod is deleted. A later reconcile finds it gone, and creates the next one.
 *
 * @param cause the situation for {@code status.driver.lastRestartCause} and the Event
 * @param shown the situation for the conditions while the pod terminates
 */
record Replacement(Method method, Situation cause, Situation shown, Progress progress) {
    /** The time that a driver needs after its batch, for the last backup and the last commit to the consumer group. */
    private static final long SHUTDOWN_SECONDS = 30;

    enum Method {
        /** The driver finishes its batch first, if it still runs. */
        GRACEFUL,
        /** As {@link #GRACEFUL}, and the count of failures is reset. */
        FRESH_START,
        /** The driver has failed and exited. Its pod and log stay for a backoff that grows with each consecutive failure. */
        AFTER_BACKOFF,
        /** The driver has failed and still runs. It gets no time to finish its batch. */
        KILL
    }

    Replacement(Method method, Situation cause, Progress progress) {
        this(method, cause, cause, progress);
    }

    DriverDecision decide(Pod pod, DriverContext context) {
        RestartHistory history = context.history();
        List<Action> delete =
                context.state() instanceof DriverState.Terminating ? List.of() : List.of(deletion(pod, context));
        return switch (method) {
            case GRACEFUL ->
                DriverDecision.of(shown, progress, history.ended(cause, false).status())
                        .withActions(delete);
            case FRESH_START ->
                DriverDecision.of(
                                shown,
                                progress,
                                history.ended(cause, false).withoutFailures().status())
                        .withActions(delete);
            case AFTER_BACKOFF -> {
                RestartHistory after = history.ended(cause, true);
                Instant due = ((DriverState.Ended) context.state()).at().plus(after.backoff());
                yield context.now().isBefore(due)
                        ? failed(after).withRequeue(Optional.of(due))
                        : failed(after).withActions(delete);
            }
            case KILL -> failed(history.ended(cause, true)).withActions(List.of(new Action.Kill(pod)));
        };
    }

    /**
     * A sidecar may ignore SIGTERM, and a running grace period cannot be shortened. A pod with a sidecar therefore gets
     * only the time that its driver is likely to need.
     */
    private static Action deletion(Pod pod, DriverContext context) {
        var diagnosis = new PodDiagnosis(pod);
        if (diagnosis.isOutlivedBySidecar()) {
            return new Action.Kill(pod);
        }
        long needed = SHUTDOWN_SECONDS
                + 3 * requireNonNullElse(context.observed().progress().batchMillis(), 0L) / 1000;
        return diagnosis.hasRunningSidecar() && needed < pod.getSpec().getTerminationGracePeriodSeconds()
                ? new Action.Kill(pod, needed)
                : new Action.Delete(pod);
    }

    private DriverDecision failed(RestartHistory after) {
        return DriverDecision.of(after.crashLoop().orElse(shown), progress, after.status());
    }
}
