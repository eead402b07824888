package dev.weir.api.spec;

import java.io.Serializable;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

public record WatermarkSpec(
        String column,
        Duration delay,
        Duration maxFutureSkew,
        @Nullable Duration idleTimeout,
        OnLate onLate) implements Serializable {
    public enum OnLate {
        DEAD_LETTER,
        DROP,
        PASS
    }
}
