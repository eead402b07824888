package dev.weir.runtime.engine.routing;

import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Maps;
import com.google.common.collect.RangeSet;
import com.google.common.collect.Sets;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.offsets.TopicIds;
import dev.weir.runtime.engine.checkpoint.Commit;
import java.util.Map;
import java.util.UUID;

/** How far the records have been named, and what was found. */
record Named(UUID queryId, Commit last, NameIndex index) {

    /** The offsets of each partition that the table need not read. */
    Map<Partition, RangeSet<Long>> foreignTo(String table) {
        return Maps.toMap(
                last.position().partitions(),
                partition -> index.foreignTo(table, partition, last.position().get(partition)));
    }

    /** Where a table begins that has no position yet. */
    Offsets origin() {
        Offsets origin = requireNonNullElse(last.route().origin(), Offsets.NONE);
        return new Offsets(Maps.toMap(last.position().partitions(), origin::getOrZero));
    }

    /** The part of a table's position that lies in the same topics. */
    Offsets within(Offsets position, Map<String, String> topicIds) {
        return position.ofTopics(Sets.filter(
                topicIds.keySet(),
                topic -> TopicIds.mayBeTheSame(
                        topicIds.get(topic), last.topicIds().get(topic))));
    }

    /** The first offsets that may hold a record which the table lacks, or else the router's own. */
    Offsets nextOf(String table, Offsets position) {
        Offsets reached = last.position();
        Offsets next = new AvailableOffsets(reached, reached, last.topicIds())
                .withForeign(foreignTo(table))
                .pastForeign(position.orElse(origin()));
        return next.only(next.behind(reached).keySet()).orElse(reached);
    }
}
