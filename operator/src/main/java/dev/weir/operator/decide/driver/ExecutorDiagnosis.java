package dev.weir.operator.decide.driver;

import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.operator.model.Action;
import io.fabric8.kubernetes.api.model.Pod;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Reads from the executors' pods the problems that their driver cannot see. */
record ExecutorDiagnosis(List<Pod> pods) {
    private static final int ENDED_PODS_KEPT = 2;

    /** Adds the executors' problem to the message of a driver that is waiting for them, or that has failed because they did. */
    Situation explain(Situation situation) {
        Optional<String> failure = ended().map(PodDiagnosis::new)
                .flatMap(pod -> pod.exitAsExecutor().stream())
                .findFirst();
        if (situation.reason() == Reason.DRIVER_FAILED) {
            return failure.map(situation::append).orElse(situation);
        }
        if (situation.reason() != Reason.EXECUTORS_PENDING) {
            return situation;
        }
        if (pods.isEmpty()) {
            return situation.append("They have no pods; if the API server refuses those, the driver's log says why.");
        }
        return pods.stream()
                .flatMap(pod -> new PodDiagnosis(pod).unschedulableMessage().stream())
                .findFirst()
                .map(
                        why -> "No node can take one: " + why
                                + " Check spec.executors.resources; with a ReadWriteOnce volume they must fit on the driver's node.")
                .or(() -> failure)
                .map(situation::append)
                .orElse(situation);
    }

    /** Deletes the pods that have ended. The newest few stay for their logs, unless a sidecar still runs in them. */
    List<Action> cleanUp() {
        return Stream.concat(
                        ended().filter(pod -> new PodDiagnosis(pod).isOutlivedBySidecar()),
                        ended().filter(pod -> !new PodDiagnosis(pod).isOutlivedBySidecar())
                                .skip(ENDED_PODS_KEPT))
                .filter(pod -> !pod.isMarkedForDeletion())
                .<Action>map(pod ->
                        new PodDiagnosis(pod).isOutlivedBySidecar() ? new Action.Kill(pod) : new Action.Delete(pod))
                .toList();
    }

    /** The pods that have ended, newest first. */
    private Stream<Pod> ended() {
        return pods.stream()
                .filter(pod -> new PodDiagnosis(pod).exit().isPresent())
                .sorted(Comparator.comparing((Pod pod) -> pod.getMetadata().getCreationTimestamp())
                        .reversed());
    }
}
