package dev.weir.operator.decide.driver;

import dev.weir.api.status.DriverStatus;
import dev.weir.api.status.Health;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import io.fabric8.kubernetes.api.model.Pod;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;

/** Keeps {@code status.driver}. Each step is tied to a pod's UID, so a repeated pass counts nothing twice. */
record RestartHistory(DriverStatus status) {
    private static final Duration FIRST_PAUSE = Duration.ofSeconds(2);
    private static final Duration MAX_PAUSE = Duration.ofMinutes(5);
    private static final int FAILURES_OF_A_CRASH_LOOP = 5;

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

    /** Notes why the latest pod ends. The first cause that is seen stands. */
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

    /** Whether this is why the latest pod ends. */
    boolean endsFor(Reason cause) {
        return status.lastRestartCause() == cause && Objects.equals(status.podUid(), status.lastRestartPodUid());
    }

    Optional<Situation> lastCause() {
        return Optional.ofNullable(status.lastRestartCause())
                .map(reason -> reason.because(String.valueOf(status.lastRestartMessage())));
    }

    /** Doubles with each failure in a row. */
    Duration backoff() {
        Duration pause = FIRST_PAUSE.multipliedBy(1L << Math.min(Math.max(status.failures() - 1, 0), 16));
        return pause.compareTo(MAX_PAUSE) > 0 ? MAX_PAUSE : pause;
    }

    /** Present from too many failures in a row until a driver makes progress. Restarts go on meanwhile. */
    Optional<Situation> crashLoop() {
        if (status.lastRestartCause() == Reason.NO_PROGRESS && status.failures() > 1) {
            return Optional.of(Reason.STUCK.because(
                    "A restart has not helped, and restarts go on. " + status.lastRestartMessage()));
        }
        return lastCause()
                .filter(cause -> status.failures() >= FAILURES_OF_A_CRASH_LOOP)
                .filter(cause -> cause.reason().health() != Health.WAITING)
                .map(cause -> Reason.CRASH_LOOP.because("The driver has failed " + status.failures()
                        + " times in a row, and is still retried. " + cause));
    }
}
