package dev.weir.api.spec;

import static java.util.Objects.requireNonNullElse;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

public record AutoscaleSpec(
        @Nullable Duration idleAfter,
        @Nullable Integer minExecutors,
        @Nullable Integer maxExecutors,
        @Nullable Duration targetLag) {
    public int minOrDefault() {
        return requireNonNullElse(minExecutors, 0);
    }

    public Duration target() {
        return requireNonNullElse(targetLag, Duration.ofMinutes(2));
    }
}
