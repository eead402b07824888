package dev.weir.runtime.common.offsets;

import com.google.common.collect.Maps;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.Sets;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/**
 * What a source holds at one moment.
 *
 * @param ends for each partition, the offset after its last committed record
 * @param topicIds tells a recreated topic from the one that was read before
 * @param deleted the topics that a pattern has matched and that are gone. They are listed as empty, at the ends that they last had.
 * @param foreign the offsets that are known to hold only the records of other tables
 */
public record AvailableOffsets(
        Offsets earliest,
        Offsets ends,
        Map<String, String> topicIds,
        Set<String> deleted,
        Map<Partition, RangeSet<Long>> foreign) {
    public static final AvailableOffsets NONE = new AvailableOffsets(Offsets.NONE, Offsets.NONE, Map.of());

    public AvailableOffsets(Offsets earliest, Offsets ends, Map<String, String> topicIds) {
        this(earliest, ends, topicIds, Set.of(), Map.of());
    }

    /** Moves a position past the foreign offsets at which it stands. */
    public Offsets pastForeign(Offsets position) {
        Map<Partition, Long> moved = new HashMap<>();
        foreign.forEach(
                (partition, ranges) -> Optional.ofNullable(ranges.rangeContaining(position.getOrZero(partition)))
                        .ifPresent(range -> moved.put(partition, range.upperEndpoint())));
        return moved.isEmpty() ? position : new Offsets(moved).orElse(position);
    }

    /** The next offset that a reader at this position has to read, in every partition. */
    public Offsets nextAfter(Offsets position) {
        return pastForeign(position).orElse(earliest);
    }

    /** Whether the topic may still be the one that had its id in {@code earlierIds}. */
    public boolean mayBeSameTopic(String topic, Map<String, String> earlierIds) {
        return TopicIds.mayBeTheSame(earlierIds.get(topic), topicIds.get(topic));
    }

    /** Adds topics that no longer exist, by their ids, as empty at these ends. */
    public AvailableOffsets withDeleted(Map<String, String> gone, Offsets lastEnds) {
        Map<String, String> ids = new TreeMap<>(topicIds);
        ids.putAll(gone);
        Offsets frozen = lastEnds.ofTopics(gone.keySet());
        return new AvailableOffsets(
                earliest.orElse(frozen),
                ends.orElse(frozen),
                ids,
                Set.copyOf(Sets.union(deleted, gone.keySet())),
                foreign);
    }

    /** The topics that may still be the ones that had their ids in {@code earlierIds}. */
    public Set<String> sameTopicsAs(Map<String, String> earlierIds) {
        return Sets.filter(topicIds.keySet(), topic -> mayBeSameTopic(topic, earlierIds));
    }

    public AvailableOffsets withForeign(Map<Partition, RangeSet<Long>> ranges) {
        return new AvailableOffsets(earliest, ends, topicIds, deleted, ranges);
    }

    public AvailableOffsets withoutDeleted() {
        return deleted.isEmpty() ? this : ofTopics(Sets.difference(topicIds.keySet(), deleted));
    }

    public AvailableOffsets ofTopics(Collection<String> topics) {
        Map<String, String> ids = new TreeMap<>();
        topics.forEach(topic -> Optional.ofNullable(topicIds.get(topic)).ifPresent(id -> ids.put(topic, id)));
        return new AvailableOffsets(earliest.ofTopics(topics), ends.ofTopics(topics), ids);
    }

    /** The same source, whose partitions end at these offsets at the latest. */
    public AvailableOffsets endingAt(Offsets limit) {
        if (limit.equals(Offsets.NONE)) {
            return this;
        }
        Offsets lower = ends.atMost(limit);
        return new AvailableOffsets(
                earliest,
                lower,
                topicIds,
                deleted,
                Maps.transformEntries(
                        foreign,
                        (partition, ranges) -> ranges.subRangeSet(Range.lessThan(lower.getOrZero(partition)))));
    }

    /** Moves each offset by the step, and no further than its partition reaches. A partition that is gone is left out. */
    public Offsets within(Offsets offsets, long step) {
        Map<Partition, Long> moved =
                new HashMap<>(offsets.only(ends.partitions()).byPartition());
        moved.replaceAll(
                (partition, offset) -> Math.max(earliest.get(partition), Math.min(ends.get(partition), offset + step)));
        return new Offsets(moved);
    }
}
