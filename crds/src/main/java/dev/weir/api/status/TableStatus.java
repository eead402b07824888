package dev.weir.api.status;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * The current version of a Delta or Iceberg table. A figure that the table's metadata lacks is null.
 *
 * @param lastUpkeep when upkeep last rewrote or deleted files
 * @param nextPurge when upkeep next works on removing the values of deleted rows
 */
public record TableStatus(
        @Nullable Long files,
        @Nullable Long bytes,
        @Nullable Instant lastUpkeep,
        @Nullable Instant nextPurge) {}
