package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.input.source.Source;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;

/**
 * Where the tables of an epoch begin. The spec's {@code startAt} or {@code startOffsets} holds for the topics that exist when the epoch begins, and is
 * worked out once for all. A topic that appears later is read from its start.
 */
record StartOfTables(String settings, Offsets position, Map<String, String> topicIds) {
    private static final StoredFormat<StartOfTables> FORMAT = new StoredFormat<>(StartOfTables.class, 1);

    /** The entry whose own epoch the table is in. Its tables begin when that epoch is raised, and not when the pipeline's is. */
    static Optional<TableSpec> entryOf(TableSpecs specs, String name) {
        return specs.entryOf(name).filter(entry -> hasOwnEpoch(specs, entry));
    }

    static boolean hasOwnEpoch(TableSpecs specs, TableSpec entry) {
        return entry.epoch() != null
                && entry.epoch() != specs.pipeline().checkpoint().epoch();
    }

    /** Reads the start of the entry's tables, or else of all others, and works it out if it is not stored yet. */
    static StartOfTables of(Shared shared, Optional<TableSpec> entry, AvailableOffsets available) throws IOException {
        PipelineSpec spec = shared.pipeline().spec();
        Source source = shared.source();
        int epoch = entry.map(TableSpec::epoch).orElse(spec.checkpoint().epoch());
        Path file = shared.factory().volume().startOfTables(epoch, entry.map(TableSpec::match));
        Optional<StartOfTables> stored = FORMAT.read(file);
        if (stored.filter(start -> start.settings().equals(source.startSettings()))
                .isPresent()) {
            return stored.get();
        }
        AvailableOffsets own = available.ofTopics(available.topicIds().keySet().stream()
                .filter(topic -> spec.routesRecords()
                        || entryOf(shared.specs(), shared.specs().nameOf(topic)).equals(entry))
                .toList());
        Optional<GroupOffsets> group = source.groupOffsets(own);
        if (group.isEmpty()
                && !own.topicIds().isEmpty()
                && requireNonNull(spec.source().kafka()).startsAtGroup()
                && epoch == 0) {
            throw new InvalidSpecException(
                    "spec.source.kafka.startAt",
                    "is group, but the group " + shared.pipeline().consumerGroup()
                            + " has no offsets of these topics; correct spec.source.kafka.consumerGroup, or start at earliest");
        }
        // After the loss of the volume, a topic that the group does not know has appeared since the epoch began.
        boolean hasBegun = stored.isEmpty()
                && group.filter(found -> !found.foreign() && found.epoch() >= epoch)
                        .isPresent();
        Offsets position = hasBegun ? available.earliest() : source.start(available);
        var start = new StartOfTables(
                source.startSettings(),
                position.only(own.earliest().behind(position).keySet()),
                own.topicIds());
        FORMAT.write(file, start);
        return start;
    }

    /** Leaves out the partitions that begin at their earliest offset. */
    Offsets among(AvailableOffsets available) {
        return position.ofTopics(available.sameTopicsAs(topicIds));
    }
}
