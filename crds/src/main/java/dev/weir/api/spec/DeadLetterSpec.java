package dev.weir.api.spec;

import static java.util.Objects.requireNonNullElse;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

public record DeadLetterSpec(
        @Nullable String path,
        @Nullable String topic,
        Duration retention,
        @Nullable String maxSize,
        int stallAfter,
        int redrive) {
    public static final String DEFAULT_PATH = "dead-letters";

    public DeadLetterSpec(
            @Nullable String path,
            @Nullable String topic,
            Duration retention,
            @Nullable String maxSize,
            int stallAfter) {
        this(path, topic, retention, maxSize, stallAfter, 0);
    }

    public String directory() {
        return requireNonNullElse(path, DEFAULT_PATH);
    }
}
