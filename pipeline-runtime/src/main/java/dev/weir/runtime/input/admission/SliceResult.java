package dev.weir.runtime.input.admission;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.volume.VolumeStaging;
import java.io.Serializable;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What one task found in its slice.
 *
 * @param passed the records that went on to the query
 * @param rejectedAtTheEnd how many were rejected after the last that passed
 * @param newest the newest valid event time
 * @param sample the first rejection, with its place
 * @param checkFailures by the name of each check that any record failed
 * @param unavailable the last record that has a null for a value which it left out, in words
 * @param stragglers the records that passed, and may have missed a window that had closed
 */
public record SliceResult(
        Partition partition,
        long passed,
        long late,
        long rejected,
        long rejectedAtTheEnd,
        long tombstones,
        long skipped,
        @Nullable Instant newest,
        @Nullable String sample,
        Map<String, Long> checkFailures,
        List<String> undeclared,
        long stragglers,
        @Nullable String unavailable,
        List<VolumeStaging.File> deadLetters)
        implements Serializable {}
