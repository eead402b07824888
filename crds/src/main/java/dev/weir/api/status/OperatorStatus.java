package dev.weir.api.status;

import org.jspecify.annotations.Nullable;

/** The part of a status that only the operator writes. The operator keeps no other state between reconciles. */
public record OperatorStatus(
        @Nullable DriverStatus driver,
        @Nullable Rollout rollout,
        @Nullable Scaling scaling,
        @Nullable PodDefaults podDefaults) {
    public static final OperatorStatus NONE = new OperatorStatus(null, null, null, null);
}
