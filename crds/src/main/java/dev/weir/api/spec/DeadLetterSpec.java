package dev.weir.api.spec;

import static java.util.Objects.requireNonNullElse;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

public record DeadLetterSpec(
        @Nullable String path,
        @Nullable String topic,
        @Nullable Duration retention,
        @Nullable String maxSize,
        int stallAfter,
        int redrive) {
    public static final String DEFAULT_PATH = "dead-letters";

    public String directory() {
        return requireNonNullElse(path, DEFAULT_PATH);
    }
}
