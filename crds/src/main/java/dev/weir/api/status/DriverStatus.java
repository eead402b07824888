package dev.weir.api.status;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonUnwrapped;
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
        @JsonUnwrapped LastRestart lastRestart,
        @Nullable Reason reason,
        @Nullable String message) {
    public static final DriverStatus NONE =
            new DriverStatus(null, null, 0, 0, new LastRestart(null, null, null), null, null);

    /** Why the last pod ended, and which pod that was. */
    public record LastRestart(
            @JsonProperty("lastRestartCause") @Nullable Reason cause,
            @JsonProperty("lastRestartMessage") @Nullable String message,
            @JsonProperty("lastRestartPodUid") @Nullable String podUid) {
        public Optional<Situation> situation() {
            return Optional.ofNullable(cause).map(known -> known.because(String.valueOf(message)));
        }
    }

    public Optional<Situation> situation() {
        return Optional.ofNullable(reason).map(known -> known.because(requireNonNullElse(message, "")));
    }

    public DriverStatus withSituation(@Nullable Situation situation) {
        return new DriverStatus(
                pod,
                podUid,
                restarts,
                failures,
                lastRestart,
                situation == null ? null : situation.reason(),
                situation == null ? null : situation.message());
    }
}
