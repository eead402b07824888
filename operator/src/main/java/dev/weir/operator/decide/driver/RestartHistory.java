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
                && before.lastRestart().cause() != Reason.SUSPENDED
                && before.lastRestart().cause() != Reason.IDLE;
        int restarts = before.restarts() + (restart ? 1 : 0);
        return new RestartHistory(new DriverStatus(
                pod.getMetadata().getName(), uid, restarts, before.failures(), before.lastRestart(), null, null));
    }

    /** Records why the latest pod ends. Only the first cause is kept. */
    RestartHistory ended(Situation cause, boolean failure) {
        if (status.podUid() == null
                || status.podUid().equals(status.lastRestart().podUid())) {
            return this;
        }
        var restart = new DriverStatus.LastRestart(cause.reason(), cause.message(), status.podUid());
        return with(status.failures() + (failure ? 1 : 0), restart);
    }

    RestartHistory withoutPod() {
        return ended(Reason.POD_DELETED.because("The driver pod was deleted. A new one takes its place."), false);
    }

    RestartHistory withoutFailures() {
        return with(0, status.lastRestart());
    }

    private RestartHistory with(int failures, DriverStatus.LastRestart restart) {
        return new RestartHistory(
                new DriverStatus(status.pod(), status.podUid(), status.restarts(), failures, restart, null, null));
    }

    /** Whether the latest pod is ending for this cause. */
    boolean isEndingFor(Reason cause) {
        return status.lastRestart().cause() == cause
                && Objects.equals(status.podUid(), status.lastRestart().podUid());
    }

    Optional<Situation> lastCause() {
        return status.lastRestart().situation();
    }

    /** The backoff doubles with each consecutive failure. */
    Duration backoff() {
        Duration pause = INITIAL_BACKOFF.multipliedBy(1L << Math.min(Math.max(status.failures() - 1, 0), 16));
        return pause.compareTo(MAX_BACKOFF) > 0 ? MAX_BACKOFF : pause;
    }

    /** Present after too many consecutive failures, until a driver makes progress. Restarts continue meanwhile. */
    Optional<Situation> crashLoop() {
        if (status.lastRestart().cause() == Reason.NO_PROGRESS && status.failures() > 1) {
            return Optional.of(Reason.STUCK.because("A restart has not helped, and restarts go on. "
                    + status.lastRestart().message()));
        }
        return lastCause()
                .filter(cause -> status.failures() >= CRASH_LOOP_FAILURES)
                .filter(cause -> cause.reason().health() != Health.WAITING)
                .map(cause -> Reason.CRASH_LOOP.because("The driver has failed " + status.failures()
                        + " times in a row, and is still retried. " + cause));
    }
}
