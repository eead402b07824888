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
 * Why and how the driver's pod is to go. A later pass finds it gone, and makes the next one.
 *
 * @param cause for {@code status.driver.lastRestartCause} and the Event
 * @param shown for the conditions, while the pod goes
 */
record Replacement(Method method, Situation cause, Situation shown, Progress progress) {
    /** Beside its batch, for the last backup and the last commit to the consumer group. */
    private static final long SECONDS_TO_END = 30;

    enum Method {
        /** The driver finishes its batch first, if it still runs. */
        GRACEFUL,
        /** The same, and the failures so far no longer count. */
        FRESH_START,
        /** A failure of a driver that has ended. The pod stays, with its log, for a pause that grows with each failure in a row. */
        AFTER_BACKOFF,
        /** A failure. The driver gets no time to finish its batch. */
        KILL
    }

    Replacement(Method method, Situation cause, Progress progress) {
        this(method, cause, cause, progress);
    }

    DriverDecision decide(Pod pod, DriverContext context) {
        RestartHistory history = context.history();
        List<Action> delete =
                context.state() instanceof DriverState.Deleted ? List.of() : List.of(deletion(pod, context));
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
     * A sidecar may ignore the signal to end, and a grace period cannot be cut short once it runs. So beside one, the driver
     * gets only the time that it is likely to need.
     */
    private static Action deletion(Pod pod, DriverContext context) {
        var diagnosis = new PodDiagnosis(pod);
        if (diagnosis.isOutlived()) {
            return new Action.Kill(pod);
        }
        long needed = SECONDS_TO_END
                + 3 * requireNonNullElse(context.seen().progress().batchMillis(), 0L) / 1000;
        return diagnosis.hasRunningSidecar() && needed < pod.getSpec().getTerminationGracePeriodSeconds()
                ? new Action.Kill(pod, needed)
                : new Action.Delete(pod);
    }

    private DriverDecision failed(RestartHistory after) {
        return DriverDecision.of(after.crashLoop().orElse(shown), progress, after.status());
    }
}
