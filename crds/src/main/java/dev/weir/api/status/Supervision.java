package dev.weir.api.status;

import org.jspecify.annotations.Nullable;

/** The part of a status that only the operator writes. The operator keeps no other state between reconciles. */
public record Supervision(
        @Nullable DriverStatus driver,
        @Nullable Rollout rollout,
        @Nullable Scaling scaling,
        @Nullable PodDefaults podDefaults) {
    public static final Supervision NONE = new Supervision(null, null, null, null);
}
