package dev.weir.api.spec;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Table maintenance for Delta and Iceberg: compaction, and how long old snapshots are kept. */
public record UpkeepSpec(boolean compact, @Nullable Duration retain) {
    public static final UpkeepSpec DEFAULTS = new UpkeepSpec(true, null);
}
