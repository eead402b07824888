package dev.weir.runtime.engine.progress;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.Situation;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** How far a rebuild or a resync has come. The offsets are null while it waits to begin. */
public record RepairProgress(
        Situation situation, @Nullable Long read, @Nullable Long total) {
    /** The slowest rate at which a sink is expected to take the rows of a rebuild. */
    private static final long OFFSETS_PER_SECOND = 2000;

    public static RepairProgress waiting(Situation why) {
        return new RepairProgress(why, null, null);
    }

    /** By how much a step may exceed {@code trigger.stallTimeout}, as one step handles all of the table's rows. */
    public Duration allowance() {
        return Duration.ofSeconds(requireNonNullElse(total, 0L) / OFFSETS_PER_SECOND);
    }
}
