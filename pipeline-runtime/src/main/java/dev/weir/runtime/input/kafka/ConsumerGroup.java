package dev.weir.runtime.input.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toSet;

import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.volume.StoredFormat;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.UnknownMemberIdException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The consumer group to which the position is copied. Each offset's metadata names the pipeline that committed it. */
final class ConsumerGroup {
    private static final Logger LOG = LoggerFactory.getLogger(ConsumerGroup.class);
    private static final StoredFormat<Note> NOTE = new StoredFormat<>(Note.class, 1);

    private final String name;
    private final KafkaAdmin admin;
    private final List<String> owners;
    private final boolean mayOverwrite;
    private final Set<Partition> free = new HashSet<>();

    record Note(
            int epoch,
            boolean committedAny,
            @Nullable String topicId,
            @Nullable String pipeline,
            @Nullable String lineage,
            @Nullable Long origin) {
        static final Note FOREIGN = new Note(0, false, null, "", null, null);
    }

    /** Unless {@code mayOverwrite} is set, the first write checks that the group holds no other consumer's offsets. */
    ConsumerGroup(String name, KafkaAdmin admin, List<String> owners, boolean mayOverwrite) {
        this.name = name;
        this.admin = admin;
        this.owners = owners;
        this.mayOverwrite = mayOverwrite;
    }

    /** Commits the positions in one request. Returns the reason if the group refuses one. */
    synchronized Optional<String> write(List<GroupOffsets> positions) {
        Set<Partition> foreign = foreignAmong(positions.stream()
                .flatMap(position -> position.offsets().partitions().stream())
                .collect(toSet()));
        Map<TopicPartition, OffsetAndMetadata> offsets = new HashMap<>();
        positions.stream()
                .filter(position -> Collections.disjoint(position.offsets().partitions(), foreign))
                .forEach(position -> position.offsets().byPartition().forEach((partition, offset) -> {
                    var note = new Note(
                            position.epoch(),
                            position.committedAny(),
                            position.topicIds().get(partition.topic()),
                            owners.get(0),
                            position.lineage(),
                            position.origin() == null ? null : position.origin().getOrZero(partition));
                    offsets.put(KafkaAdmin.toKafka(partition), new OffsetAndMetadata(offset, NOTE.text(note)));
                }));
        try {
            admin.commit(name, offsets);
            return Optional.of(
                            "Consumer group " + name
                                    + " holds another consumer's offsets, so it does not show the position. Give spec.source.kafka.consumerGroup a name of its own.")
                    .filter(any -> !foreign.isEmpty());
        } catch (Failure e) {
            if (!Failure.isCausedBy(e, AuthorizationException.class)
                    && !Failure.isCausedBy(e, UnknownMemberIdException.class)) {
                throw e;
            }
            return Optional.of("Consumer group " + name + " does not show the position (" + Failure.rootCause(e)
                    + "). It must have no members, and Weir needs the right to read it.");
        }
    }

    /** The partitions in which another consumer's offsets must not be overwritten. A partition that is found free is not checked again. */
    private Set<Partition> foreignAmong(Set<Partition> partitions) {
        Set<Partition> unchecked = Set.copyOf(Sets.difference(partitions, free));
        if (mayOverwrite || unchecked.isEmpty()) {
            return Set.of();
        }
        Set<Partition> foreign = Maps.filterValues(notesOf(unchecked, committed(unchecked)), this::isForeign)
                .keySet();
        free.addAll(Sets.difference(unchecked, foreign));
        return foreign;
    }

    /**
     * The group's offsets for the pipeline's partitions: those of the latest epoch, or all of them if any is another
     * consumer's.
     */
    Optional<GroupOffsets> read(AvailableOffsets available) {
        Map<TopicPartition, OffsetAndMetadata> committed =
                committed(available.ends().partitions());
        Map<Partition, Note> notes = notesOf(available.ends().partitions(), committed);
        boolean foreign = notes.values().stream().anyMatch(this::isForeign);
        return notes.values().stream().max(Comparator.comparingInt(Note::epoch)).map(latest -> {
            notes.values().removeIf(note -> !foreign && note.epoch() != latest.epoch());
            Map<Partition, Long> offsets = new HashMap<>();
            Map<Partition, Long> origin = new HashMap<>();
            Map<String, String> topicIds = new TreeMap<>();
            notes.forEach((partition, note) -> {
                offsets.put(
                        partition,
                        requireNonNull(committed.get(KafkaAdmin.toKafka(partition)))
                                .offset());
                origin.put(partition, requireNonNullElse(note.origin(), 0L));
                topicIds.put(
                        partition.topic(),
                        requireNonNullElse(note.topicId(), available.topicIds().get(partition.topic())));
            });
            return new GroupOffsets(
                    new Offsets(offsets),
                    topicIds,
                    latest.epoch(),
                    notes.values().stream().anyMatch(Note::committedAny),
                    latest.lineage(),
                    latest.origin() == null ? null : new Offsets(origin).withoutZeros(),
                    foreign);
        });
    }

    private boolean isForeign(Note note) {
        return note.pipeline() != null && !owners.contains(note.pipeline());
    }

    private Map<Partition, Note> notesOf(Set<Partition> partitions, Map<TopicPartition, OffsetAndMetadata> committed) {
        Map<Partition, Note> notes = new HashMap<>();
        partitions.forEach(partition -> Optional.ofNullable(committed.get(KafkaAdmin.toKafka(partition)))
                .ifPresent(entry -> notes.put(partition, noteOf(entry))));
        return notes;
    }

    private Map<TopicPartition, OffsetAndMetadata> committed(Set<Partition> partitions) {
        try {
            return partitions.isEmpty() ? Map.of() : admin.committed(name, partitions);
        } catch (Failure e) {
            if (!Failure.isCausedBy(e, AuthorizationException.class)) {
                throw e;
            }
            LOG.warn("Weir may not read the consumer group {}, so it holds no position of Weir's.", name);
            return Map.of();
        }
    }

    private Note noteOf(OffsetAndMetadata entry) {
        String text = entry.metadata();
        return text.startsWith("{\"version\":") && text.contains("\"committedAny\"")
                ? NOTE.decode(text.getBytes(UTF_8), "Consumer group " + name)
                : Note.FOREIGN;
    }
}
