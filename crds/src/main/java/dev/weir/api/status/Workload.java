package dev.weir.api.status;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What a driver measures for autoscaling. Rates are in offsets per second, because the lag is in offsets.
 *
 * @param parallelism the maximum number of concurrent tasks that the partitions of the source or the state allow
 * @param driverTasks how many tasks the driver runs at a time when it has no executors
 * @param arrival how fast the source has grown recently
 * @param capacity how fast the last batches with a backlog were read; null if there were none, or the current one is overdue
 * @param quietSince since when there has been nothing to read and nothing to flush
 */
public record Workload(
        int parallelism,
        int driverTasks,
        long arrival,
        @Nullable Long capacity,
        @Nullable Instant quietSince) {}
