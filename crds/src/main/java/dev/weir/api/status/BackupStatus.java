package dev.weir.api.status;

import java.time.Instant;
import java.time.temporal.ChronoUnit;

/**
 * The latest backup of a checkpoint.
 *
 * @param at a time at which the backed-up batch was still the pipeline's latest
 */
public record BackupStatus(long batchId, Instant at) {
    public BackupStatus {
        at = at.truncatedTo(ChronoUnit.SECONDS);
    }
}
