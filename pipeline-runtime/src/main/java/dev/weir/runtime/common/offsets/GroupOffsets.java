package dev.weir.runtime.common.offsets;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A position as it is published outside the volume.
 *
 * @param committedAny false for the start of an epoch, when there is no state yet
 * @param lineage stands for the sink and the start that the position belongs to; null if that is not on record
 * @param origin where the epoch began, without the partitions that it read from 0; null if that is not on record
 * @param foreign whether another consumer or pipeline has committed any of it
 */
public record GroupOffsets(
        Offsets offsets,
        Map<String, String> topicIds,
        int epoch,
        boolean committedAny,
        @Nullable String lineage,
        @Nullable Offsets origin,
        boolean foreign) {}
