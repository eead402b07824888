package dev.weir.runtime.input.admission;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.lookup.LookupTally;
import dev.weir.runtime.input.times.Zones;
import java.io.Serializable;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What one task found in its slice.
 *
 * @param passed the records that went on to the query
 * @param trailingRejections how many were rejected after the last that passed
 * @param newest the newest valid event time that was not in the future
 * @param ahead the latest event time that was in the future
 * @param sample the first rejection, with its partition and offset
 * @param checkFailures how many records failed each check, by the check's name
 * @param partlyLate the records that passed, and have missed a window that had closed
 * @param hasRoom whether the slice was far within the {@link BatchLimit}
 */
public record SliceResult(
        Partition partition,
        long passed,
        long late,
        long rejected,
        long trailingRejections,
        long tombstones,
        long skipped,
        @Nullable Instant newest,
        @Nullable Instant ahead,
        @Nullable String sample,
        Map<String, Long> checkFailures,
        List<String> undeclared,
        long partlyLate,
        FieldPresenceTracker.Census census,
        List<Zones> zones,
        boolean hasRoom,
        List<LookupTally> lookups,
        List<VolumeStaging.File> deadLetters)
        implements Serializable {}
