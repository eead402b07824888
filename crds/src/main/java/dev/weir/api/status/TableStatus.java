package dev.weir.api.status;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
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
        @Nullable Instant nextPurge) {
    public static final TableStatus NONE = new TableStatus(null, null, null, null);

    public TableStatus {
        nextPurge = nextPurge == null ? null : nextPurge.plusNanos(999_999_999).truncatedTo(ChronoUnit.SECONDS);
    }

    /** The same with a purge at this time, unless an earlier one is planned. */
    public TableStatus purgedBy(Instant time) {
        return new TableStatus(
                files, bytes, lastUpkeep, nextPurge != null && nextPurge.isBefore(time) ? nextPurge : time);
    }
}
