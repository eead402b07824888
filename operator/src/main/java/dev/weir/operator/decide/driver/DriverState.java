package dev.weir.operator.decide.driver;

import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.operator.model.Observation;
import dev.weir.operator.render.DriverPod;
import io.fabric8.kubernetes.api.model.Pod;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** The state of the driver, read from its pod. */
public sealed interface DriverState {
    /** There is no pod. */
    record Absent() implements DriverState {
        @Override
        public <T> T match(Cases<T> cases) {
            return cases.absent();
        }
    }

    /** The pod's container has not started. */
    record Pending(Pod pod, Situation why) implements WithPod {
        @Override
        public <T> T match(Cases<T> cases) {
            return cases.pending(this);
        }
    }

    /** The container runs, whether or not the driver in it answers. */
    record Running(Pod pod) implements WithPod {
        @Override
        public <T> T match(Cases<T> cases) {
            return cases.running(this);
        }
    }

    /** The container has exited, and the pod is still there. */
    record Ended(Pod pod, Situation why, Optional<Progress> finalProgress, Instant at) implements WithPod {
        @Override
        public <T> T match(Cases<T> cases) {
            return cases.ended(this);
        }
    }

    /** The pod is being deleted. If it is still there at {@code lostAt}, it is {@code lost}, as on a node that is down. */
    record Terminating(
            Pod pod, Optional<Situation> eviction, Optional<Progress> finalProgress, Instant lostAt, boolean lost)
            implements WithPod {
        @Override
        public <T> T match(Cases<T> cases) {
            return cases.terminating(this);
        }
    }

    sealed interface WithPod extends DriverState {
        Pod pod();

        @Override
        default boolean isReady() {
            return DriverPod.isReady(pod());
        }
    }

    /** Stands in for a switch over the states, which Java 17 lacks: a new state does not compile until it has a case. */
    interface Cases<T> {
        T absent();

        T pending(Pending driver);

        T running(Running driver);

        T ended(Ended driver);

        T terminating(Terminating driver);
    }

    /** How long a deleted pod may outlast its grace period. */
    Duration LOST_AFTER = Duration.ofMinutes(1);

    static DriverState of(Observation observed, Instant now) {
        if (observed.pod().isEmpty()) {
            return new Absent();
        }
        Pod pod = observed.pod().get();
        var diagnosis = new PodDiagnosis(pod, observed.podEvent());
        Optional<PodDiagnosis.Exit> exit = diagnosis.exit();
        Optional<Progress> finalProgress = exit.flatMap(PodDiagnosis.Exit::progress);
        if (pod.isMarkedForDeletion()) {
            Instant lostAt =
                    Instant.parse(pod.getMetadata().getDeletionTimestamp()).plus(LOST_AFTER);
            return new Terminating(pod, diagnosis.eviction(), finalProgress, lostAt, !now.isBefore(lostAt));
        }
        if (exit.isPresent()) {
            return new Ended(
                    pod,
                    new ExecutorDiagnosis(observed.executors())
                            .explain(exit.get().situation()),
                    finalProgress,
                    exit.get().at());
        }
        return diagnosis.isRunning() ? new Running(pod) : new Pending(pod, diagnosis.pending());
    }

    <T> T match(Cases<T> cases);

    /** Whether the kubelet calls the pod ready. */
    default boolean isReady() {
        return false;
    }

    /** The situation of a pod whose node is unreachable, with what a person must do. Empty for any other pod. */
    default Optional<Situation> lostNode() {
        if (!(this instanceof WithPod driver)) {
            return Optional.empty();
        }
        if (new PodDiagnosis(driver.pod()).isOnUnreachableNode()) {
            return Optional.of(Reason.NODE_LOST.because(
                    "The driver's node has stopped reporting. " + nodeDownAdvice(driver.pod())));
        }
        return this instanceof Terminating deleted && deleted.lost()
                ? Optional.of(
                        Reason.POD_STUCK.because("The old driver pod does not end. " + nodeDownAdvice(driver.pod())))
                : Optional.empty();
    }

    /**
     * The operator never forces the pod away, because only a person or a fencing tool can know that its driver has stopped
     * writing.
     */
    static String nodeDownAdvice(Pod pod) {
        return "If the node %1$s is down, make sure that it is off, and run: kubectl taint node %1$s node.kubernetes.io/out-of-service=nodeshutdown:NoExecute"
                .formatted(pod.getSpec().getNodeName());
    }

    /** The progress in the driver's termination message. */
    default Optional<Progress> finalProgress() {
        return Optional.empty();
    }
}
