package dev.weir.runtime.output.table;

import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.output.deadletter.Redrive;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What it takes to run a committed batch again, in few bytes.
 *
 * @param from only the partitions that had records, as in {@code until}
 * @param backlog the ends of the partitions in which it left records
 */
public record Step(
        long batchId,
        Offsets from,
        Offsets until,
        Offsets backlog,
        Instant watermark,
        Instant plannedAt,
        @Nullable Redrive redrive) {}
