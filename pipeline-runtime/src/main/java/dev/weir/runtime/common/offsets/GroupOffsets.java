package dev.weir.runtime.common.offsets;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A position as it is committed to the consumer group.
 *
 * @param committedAny false for the start of an epoch, when there is no state yet
 * @param lineage identifies the sink and the start settings that the position belongs to; null if the group does not
 *     say
 * @param origin where the epoch began, without the partitions that it read from 0; null if the group does not say
 * @param foreign whether another consumer or pipeline has committed any of it
 */
public record GroupOffsets(
        Offsets offsets,
        Map<String, String> topicIds,
        int epoch,
        boolean committedAny,
        @Nullable String lineage,
        @Nullable Offsets origin,
        boolean foreign) {

    public GroupOffsets withoutOrigin() {
        return new GroupOffsets(offsets, topicIds, epoch, committedAny, lineage, null, foreign);
    }
}
