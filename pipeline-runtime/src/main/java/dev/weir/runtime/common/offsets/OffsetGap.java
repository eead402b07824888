package dev.weir.runtime.common.offsets;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * Input that was lost before it was read.
 *
 * @param resumeAt where reading can go on
 * @param offsets how many offsets are known to be skipped
 */
public record OffsetGap(Partition partition, long resumeAt, long offsets, String description) {
    /** Finds the gaps between a position and what the source holds now. */
    public static List<OffsetGap> between(Offsets position, Map<String, String> topicIds, AvailableOffsets available) {
        List<OffsetGap> gaps = new ArrayList<>();
        position.orElse(available.earliest()).byPartition().forEach((partition, offset) -> {
            String knownId = topicIds.get(partition.topic());
            long earliest =
                    available.earliest().has(partition) ? available.earliest().get(partition) : 0;
            // A new partition of a known topic must be read from 0. A new topic starts at its earliest offset, unless
            // it is already deleted.
            long next = position.has(partition)
                            || (knownId == null && !available.deleted().contains(partition.topic()))
                    ? offset
                    : 0;
            if (knownId != null
                    && !TopicIds.mayBeTheSame(knownId, available.topicIds().get(partition.topic()))) {
                gaps.add(new OffsetGap(
                        partition,
                        earliest,
                        earliest,
                        partition + " from offset " + next + " on, as its topic was deleted and created again"));
            } else if (next < earliest) {
                gaps.add(new OffsetGap(
                        partition,
                        earliest,
                        earliest - next,
                        partition + " offsets " + next + " to " + (earliest - 1)
                                + (available.deleted().contains(partition.topic())
                                        ? ", as its topic was deleted"
                                        : ", which retention removed")));
            } else if (available.ends().has(partition)
                    && next > available.ends().get(partition)) {
                long end = available.ends().get(partition);
                gaps.add(new OffsetGap(
                        partition,
                        end,
                        0,
                        partition + " offsets " + end + " to " + (next - 1)
                                + ", as the broker's log was cut back to before them"));
            }
        });
        return gaps;
    }

    public static String describe(List<OffsetGap> gaps) {
        return gaps.stream().map(OffsetGap::description).collect(joining("; "));
    }
}
