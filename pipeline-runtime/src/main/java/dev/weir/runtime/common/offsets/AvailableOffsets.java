package dev.weir.runtime.common.offsets;

import java.util.Map;

/**
 * What a source holds at one moment.
 *
 * @param ends for each partition, the offset after its last committed record
 * @param topicIds tells a recreated topic from the one that was read before
 */
public record AvailableOffsets(Offsets earliest, Offsets ends, Map<String, String> topicIds) {
    /** Whether the topic may still be the one that had its id in {@code earlierIds}. */
    public boolean mayBeSameTopic(String topic, Map<String, String> earlierIds) {
        return TopicIds.mayBeTheSame(earlierIds.get(topic), topicIds.get(topic));
    }
}
