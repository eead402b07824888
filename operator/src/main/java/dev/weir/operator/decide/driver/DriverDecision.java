package dev.weir.operator.decide.driver;

import dev.weir.api.status.DriverStatus;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Situation;
import dev.weir.operator.model.Action;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The actions to take on the driver, and its status.
 *
 * @param requeueAt when to reconcile again even if nothing changes
 */
public record DriverDecision(
        List<Action> actions,
        Situation situation,
        Progress progress,
        DriverStatus status,
        Optional<Instant> requeueAt) {
    static DriverDecision of(Situation situation, Progress progress, DriverStatus status) {
        return new DriverDecision(List.of(), situation, progress, status, Optional.empty());
    }

    public DriverDecision withActions(List<Action> more) {
        return new DriverDecision(
                Stream.concat(actions.stream(), more.stream()).toList(), situation, progress, status, requeueAt);
    }

    public DriverDecision withFirstAction(Optional<Action> first) {
        return new DriverDecision(
                Stream.concat(first.stream(), actions.stream()).toList(), situation, progress, status, requeueAt);
    }

    /** Keeps the earlier of the two requeue times. */
    public DriverDecision withRequeue(Optional<Instant> at) {
        return new DriverDecision(
                actions,
                situation,
                progress,
                status,
                Stream.concat(requeueAt.stream(), at.stream()).min(Comparator.naturalOrder()));
    }

    public DriverDecision withProgress(Progress newProgress) {
        return new DriverDecision(actions, situation, newProgress, status, requeueAt);
    }

    DriverDecision appendMessage(String remark) {
        return new DriverDecision(actions, situation.append(remark), progress, status, requeueAt);
    }
}
