package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNull;

import dev.weir.api.Pipeline;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.input.source.Source;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;

/**
 * Where the tables of an epoch begin. The spec's {@code startAt} or {@code startOffsets} holds for the topics that exist when the epoch begins, and is
 * worked out once for all. A topic that appears later is read from its start.
 */
record StartOfTables(String settings, Offsets position, Map<String, String> topicIds) {
    private static final StoredFormat<StartOfTables> FORMAT = new StoredFormat<>(StartOfTables.class, 1);

    static StartOfTables of(Pipeline pipeline, Volume volume, Source source, AvailableOffsets available)
            throws IOException {
        int epoch = pipeline.spec().checkpoint().epoch();
        Optional<StartOfTables> stored = FORMAT.read(volume.startOfTables(epoch));
        if (stored.filter(start -> start.settings().equals(source.startSettings()))
                .isPresent()) {
            return stored.get();
        }
        Optional<GroupOffsets> group = source.groupOffsets(available);
        if (group.isEmpty() && requireNonNull(pipeline.spec().source().kafka()).startsAtGroup() && epoch == 0) {
            throw new InvalidSpecException(
                    "spec.source.kafka.startAt",
                    "is group, but the group " + pipeline.consumerGroup()
                            + " has no offsets of these topics; correct spec.source.kafka.consumerGroup, or start at earliest");
        }
        // After the loss of the volume, a topic that the group does not know has appeared since the epoch began.
        boolean hasBegun = stored.isEmpty()
                && group.filter(found -> !found.foreign() && found.epoch() >= epoch)
                        .isPresent();
        Offsets position = hasBegun ? available.earliest() : source.start(available);
        var start = new StartOfTables(
                source.startSettings(),
                position.only(available.earliest().behind(position).keySet()),
                available.topicIds());
        FORMAT.write(volume.startOfTables(epoch), start);
        return start;
    }

    /** Leaves out the partitions that begin at their earliest offset. */
    Offsets among(AvailableOffsets available) {
        return position.ofTopics(available.topicIds().keySet().stream()
                .filter(topic -> available.mayBeSameTopic(topic, topicIds))
                .toList());
    }
}
