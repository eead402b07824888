package dev.weir.runtime.common.offsets;

import com.google.common.collect.Sets;
import java.util.Collection;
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
 */
public record AvailableOffsets(Offsets earliest, Offsets ends, Map<String, String> topicIds, Set<String> deleted) {
    public static final AvailableOffsets NONE = new AvailableOffsets(Offsets.NONE, Offsets.NONE, Map.of());

    public AvailableOffsets(Offsets earliest, Offsets ends, Map<String, String> topicIds) {
        this(earliest, ends, topicIds, Set.of());
    }

    /** Whether the topic may still be the one that had its id in {@code earlierIds}. */
    public boolean mayBeSameTopic(String topic, Map<String, String> earlierIds) {
        return TopicIds.mayBeTheSame(earlierIds.get(topic), topicIds.get(topic));
    }

    public AvailableOffsets withoutDeleted() {
        return deleted.isEmpty() ? this : ofTopics(Sets.difference(topicIds.keySet(), deleted));
    }

    public AvailableOffsets ofTopics(Collection<String> topics) {
        Map<String, String> ids = new TreeMap<>();
        topics.forEach(topic -> Optional.ofNullable(topicIds.get(topic)).ifPresent(id -> ids.put(topic, id)));
        return new AvailableOffsets(earliest.ofTopics(topics), ends.ofTopics(topics), ids);
    }
}
