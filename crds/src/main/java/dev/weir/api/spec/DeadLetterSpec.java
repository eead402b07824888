package dev.weir.api.spec;

import static java.util.Objects.requireNonNullElse;

import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;

public record DeadLetterSpec(
        @Nullable String path,
        @Nullable String topic,
        @Nullable Duration retention,
        @Nullable String maxSize,
        int stallAfter,
        int redrive,
        @Nullable Map<String, Integer> redriveTables) {
    public static final String DEFAULT_PATH = "dead-letters";

    public String directory() {
        return requireNonNullElse(path, DEFAULT_PATH);
    }

    /** A table's dead letters are fed back when either its own number or the pipeline's is raised. */
    int redriveOf(String table) {
        return redrive + (redriveTables == null ? 0 : redriveTables.getOrDefault(table, 0));
    }
}
