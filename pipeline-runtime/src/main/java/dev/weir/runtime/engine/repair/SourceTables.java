package dev.weir.runtime.engine.repair;

import static java.util.stream.Collectors.toSet;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Iterables;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.change.Events;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.util.HashSet;
import java.util.Iterator;
import java.util.Set;
import java.util.function.Function;

/** Tells whether a mirror's topic has the changes of several source tables, as of shards. A truncate or a snapshot is of only one. */
public record SourceTables(PipelineComponents components) {
    /** A topic with Debezium's own name has one. Any other is read through. */
    public boolean areSeveral(AvailableOffsets available) throws IOException {
        var events = new Events(components.format());
        Set<Events.Origin> latest = events.lastSources(components.source(), available).stream()
                .flatMap(source -> Events.Origin.of(source).stream())
                .collect(toSet());
        if (latest.size() == 1
                && available.topicIds().keySet().stream().allMatch(Iterables.getOnlyElement(latest)::names)) {
            return false;
        }
        return Tasks.distribute(
                                components.spark(),
                                components.source().slices(available.earliest(), available.ends()),
                                slices -> originsIn(slices, events))
                        .stream()
                        .flatMap(Set::stream)
                        .distinct()
                        .count()
                > 1;
    }

    private static Set<Events.Origin> originsIn(Iterator<Slice> slices, Events events) throws IOException {
        Function<Message, JsonNode> reader = events.reader(Set.of("source"));
        Set<Events.Origin> origins = new HashSet<>();
        while (slices.hasNext()) {
            try (Slice.Cursor cursor = slices.next().open()) {
                for (Message message = cursor.next(); message != null && origins.size() < 2; message = cursor.next()) {
                    Events.Origin.of(reader.apply(message).path("source")).ifPresent(origins::add);
                }
            }
        }
        return origins;
    }
}
