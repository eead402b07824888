package dev.weir.operator.decide.driver;

import dev.weir.api.status.DriverStatus;
import dev.weir.api.status.Health;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import io.fabric8.kubernetes.api.model.Pod;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;

/** Updates {@code status.driver}. Each update is tied to a pod's UID, so a repeated reconcile counts nothing twice. */
record RestartHistory(DriverStatus status) {
    private static final Duration INITIAL_BACKOFF = Duration.ofSeconds(2);
    private static final Duration MAX_BACKOFF = Duration.ofMinutes(5);
    private static final int CRASH_LOOP_FAILURES = 5;

    RestartHistory withPod(Pod pod) {
        String uid = pod.getMetadata().getUid();
        if (uid.equals(status.podUid())) {
            return this;
        }
        DriverStatus before = withoutPod().status;
        boolean restart = before.podUid() != null
                && before.lastRestartCause() != Reason.SUSPENDED
                && before.lastRestartCause() != Reason.IDLE;
        return new RestartHistory(new DriverStatus(
                pod.getMetadata().getName(),
                uid,
                before.restarts() + (restart ? 1 : 0),
                before.failures(),
                before.lastRestartCause(),
                before.lastRestartMessage(),
                before.lastRestartPodUid(),
                null,
                null));
    }

    /** Records why the latest pod ends. Only the first cause is kept. */
    RestartHistory ended(Situation cause, boolean failure) {
        if (status.podUid() == null || status.podUid().equals(status.lastRestartPodUid())) {
            return this;
        }
        return new RestartHistory(new DriverStatus(
                status.pod(),
                status.podUid(),
                status.restarts(),
                status.failures() + (failure ? 1 : 0),
                cause.reason(),
                cause.message(),
                status.podUid(),
                null,
                null));
    }

    RestartHistory withoutPod() {
        return ended(Reason.POD_DELETED.because("The driver pod was deleted. A new one takes its place."), false);
    }

    RestartHistory withoutFailures() {
        return new RestartHistory(new DriverStatus(
                status.pod(),
                status.podUid(),
                status.restarts(),
                0,
                status.lastRestartCause(),
                status.lastRestartMessage(),
                status.lastRestartPodUid(),
                null,
                null));
    }

    /** Whether the latest pod is ending for this cause. */
    boolean isEndingFor(Reason cause) {
        return status.lastRestartCause() == cause && Objects.equals(status.podUid(), status.lastRestartPodUid());
    }

    Optional<Situation> lastCause() {
        return Optional.ofNullable(status.lastRestartCause())
                .map(reason -> reason.because(String.valueOf(status.lastRestartMessage())));
    }

    /** The backoff doubles with each consecutive failure. */
    Duration backoff() {
        Duration pause = INITIAL_BACKOFF.multipliedBy(1L << Math.min(Math.max(status.failures() - 1, 0), 16));
        return pause.compareTo(MAX_BACKOFF) > 0 ? MAX_BACKOFF : pause;
    }

    /** Present after too many consecutive failures, until a driver makes progress. Restarts continue meanwhile. */
    Optional<Situation> crashLoop() {
        if (status.lastRestartCause() == Reason.NO_PROGRESS && status.failures() > 1) {
            return Optional.of(Reason.STUCK.because(
                    "A restart has not helped, and restarts go on. " + status.lastRestartMessage()));
        }
        return lastCause()
                .filter(cause -> status.failures() >= CRASH_LOOP_FAILURES)
                .filter(cause -> cause.reason().health() != Health.WAITING)
                .map(cause -> Reason.CRASH_LOOP.because("The driver has failed " + status.failures()
                        + " times in a row, and is still retried. " + cause));
    }
}
