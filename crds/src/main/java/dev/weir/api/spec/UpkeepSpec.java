package dev.weir.api.spec;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Table maintenance for Delta and Iceberg: compaction, how long old snapshots are kept, and how soon deleted rows leave the files. */
public record UpkeepSpec(boolean compact, @Nullable Duration retain, Duration purgeAfter) {
    public static final UpkeepSpec DEFAULTS = new UpkeepSpec(true, null, Duration.ofDays(1));
}
