package dev.weir.api.status;

import java.time.Instant;
import java.time.temporal.ChronoUnit;

/**
 * The latest backup of a checkpoint.
 *
 * @param at when that batch was the pipeline's last
 */
public record BackupStatus(long batchId, Instant at) {
    public BackupStatus {
        at = at.truncatedTo(ChronoUnit.SECONDS);
    }
}
