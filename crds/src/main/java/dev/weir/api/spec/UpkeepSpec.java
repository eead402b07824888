package dev.weir.api.spec;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What keeps a Delta or Iceberg table fast. */
public record UpkeepSpec(boolean compact, @Nullable Duration retain) {
    public static final UpkeepSpec DEFAULTS = new UpkeepSpec(true, null);
}
