package dev.weir.api.status;

import static java.util.Objects.requireNonNullElse;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The driver pod and its restarts, as the operator has observed them.
 *
 * @param reason the driver's own reason at the last reconcile. The conditions may have another, such as a refused edit.
 */
public record DriverStatus(
        @Nullable String pod,
        @Nullable String podUid,
        int restarts,
        int failures,
        @Nullable Reason lastRestartCause,
        @Nullable String lastRestartMessage,
        @Nullable String lastRestartPodUid,
        @Nullable Reason reason,
        @Nullable String message) {
    public static final DriverStatus NONE = new DriverStatus(null, null, 0, 0, null, null, null, null, null);

    public Optional<Situation> situation() {
        return Optional.ofNullable(reason).map(known -> known.because(requireNonNullElse(message, "")));
    }

    public DriverStatus withSituation(@Nullable Situation situation) {
        return new DriverStatus(
                pod,
                podUid,
                restarts,
                failures,
                lastRestartCause,
                lastRestartMessage,
                lastRestartPodUid,
                situation == null ? null : situation.reason(),
                situation == null ? null : situation.message());
    }
}
