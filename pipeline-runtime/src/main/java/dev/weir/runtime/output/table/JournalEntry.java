package dev.weir.runtime.output.table;

import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.input.lookup.LookupPlan;
import dev.weir.runtime.output.deadletter.Redrive;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * All that is needed to run a committed batch again, in few bytes. The backup's journal and the marker's trail are lists of these.
 *
 * @param from the start offsets, only of the partitions that had records. {@code until} has the same partitions.
 * @param backlog the end offsets of the partitions in which the batch left records unread
 */
public record JournalEntry(
        long batchId,
        Offsets from,
        Offsets until,
        Offsets backlog,
        Instant watermark,
        Instant plannedAt,
        @Nullable Redrive redrive,
        @Nullable LookupPlan lookups) {}
