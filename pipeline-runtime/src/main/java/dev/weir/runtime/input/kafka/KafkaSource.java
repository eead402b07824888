package dev.weir.runtime.input.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.Json;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.TopicFilter;
import dev.weir.api.status.Reason;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.kafka.TopicWriter;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.TopicSource;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;

/** Kafka topics, read by plain consumers that join no group. */
public final class KafkaSource implements TopicSource {
    private final KafkaSourceSpec spec;

    private final Optional<TopicFilter> filter;
    private final KafkaConnection connection;
    private final KafkaAdmin admin;
    private final TimestampProbe probe;
    private final ConsumerGroup group;
    private final Map<String, String> topicIds = new HashMap<>();
    private ReaderPool.Owner readers;

    /** {@code owners} has the pipeline's id, and its former id if it was renamed. */
    public KafkaSource(
            KafkaSourceSpec spec,
            Optional<TopicFilter> filter,
            KafkaConnection connection,
            String consumerGroup,
            List<String> owners) {
        this.spec = spec;
        this.filter = filter;
        this.connection = connection;
        this.readers = new ReaderPool.Owner(UUID.randomUUID(), connection);
        this.admin = new KafkaAdmin(connection);
        this.group =
                new ConsumerGroup(consumerGroup, admin, owners, spec.startsAtGroup() || spec.consumerGroup() == null);
        this.probe = new TimestampProbe(connection);
    }

    /** The identity names no topics, because topics may be added. Their ids show whether one was created again. */
    @Override
    public String identity() {
        return "kafka";
    }

    @Override
    public List<String> topics() {
        List<String> topics =
                filter.map(pattern -> pattern.select(admin.topics())).orElseGet(spec::allTopics);
        if (topics.isEmpty()) {
            throw new Failure(
                    Reason.TOPIC_NOT_FOUND,
                    "No topic at " + spec.bootstrapServers() + " matches " + spec.topicPattern()
                            + ", of those that Weir may see. Create one, or correct spec.source.kafka.topicPattern, which must match a whole name.");
        }
        return topics;
    }

    @Override
    public AvailableOffsets availableOffsets(List<String> topics) {
        return noted(admin.available(topics));
    }

    @Override
    public AvailableOffsets survey(List<String> topics) {
        List<Failure> failures = new ArrayList<>();
        AvailableOffsets available = admin.available(topics, failures::add);
        failures.removeIf(failure -> failure.situation().reason() == Reason.TOPIC_NOT_FOUND);
        if (available.topicIds().isEmpty() && !failures.isEmpty()) {
            throw failures.get(0);
        }
        return noted(available);
    }

    @Override
    public Optional<Duration> retentionOf(String topic) {
        return admin.retentionOf(topic);
    }

    @Override
    public boolean isCompacted(String topic) {
        return admin.isCompacted(topic);
    }

    /** It goes to the first partition, which is the only one that Debezium reads signals from. */
    @Override
    public void send(String topic, String key, String value) {
        try (var writer = new TopicWriter(connection, topic)) {
            writer.open(Map.of());
            writer.send(new ProducerRecord<>(topic, 0, key.getBytes(UTF_8), value.getBytes(UTF_8)));
            writer.flush();
        } catch (KafkaException e) {
            throw connection.explain(e);
        }
    }

    @Override
    public Offsets start(AvailableOffsets available) {
        if (spec.startOffsets() != null) {
            Offsets given = Offsets.fromNested(spec.startOffsets());
            requireWithin(given, available);
            return given.orElse(available.earliest());
        }
        return spec.startTime()
                .map(time -> since(time, available))
                .orElse(spec.startsAtLatest() ? available.ends() : available.earliest());
    }

    @Override
    public boolean isDivisible() {
        return true;
    }

    @Override
    public Offsets since(Instant time, AvailableOffsets available) {
        return admin.offsets(available.ends().partitions(), OffsetSpec.forTimestamp(Math.max(0, time.toEpochMilli())))
                .orElse(available.ends());
    }

    private static void requireWithin(Offsets given, AvailableOffsets available) {
        var problems = new Problems();
        given.byPartition().forEach((partition, offset) -> {
            String field = "spec.source.kafka.startOffsets." + partition.topic() + "." + partition.index();
            if (!available.ends().has(partition)) {
                problems.add(field, "is not a partition of the topic; remove it");
            } else {
                long earliest = available.earliest().get(partition);
                long end = available.ends().get(partition);
                problems.addIf(
                        offset < earliest || offset > end,
                        field,
                        "is not in the partition; choose an offset from " + earliest + " to " + end);
            }
        });
        problems.throwIfAny();
    }

    @Override
    public synchronized List<Slice> slices(Offsets from, Offsets until) {
        return from.behind(until).keySet().stream()
                .<Slice>map(
                        partition -> new KafkaSlice(partition, from.get(partition), until.get(partition), 0, readers))
                .toList();
    }

    /** Forgets the readers if a topic has been created again. */
    private synchronized AvailableOffsets noted(AvailableOffsets available) {
        if (available.topicIds().keySet().stream()
                .anyMatch(topic -> topicIds.containsKey(topic) && !available.mayBeSameTopic(topic, topicIds))) {
            ReaderPool.closeAllOf(readers);
            readers = new ReaderPool.Owner(UUID.randomUUID(), readers.connection());
        }
        topicIds.putAll(available.topicIds());
        return available;
    }

    @Override
    public Optional<Instant> oldestAt(Offsets offsets) {
        return probe.oldestAt(offsets);
    }

    @Override
    public Optional<String> commitToGroup(List<GroupOffsets> positions) {
        return group.write(positions);
    }

    @Override
    public Optional<GroupOffsets> groupOffsets(AvailableOffsets available) {
        return group.read(available);
    }

    @Override
    public String startSettings() {
        return Json.write(Arrays.asList(
                spec.bootstrapServers(),
                spec.startAt(),
                spec.startOffsets() == null ? null : Offsets.fromNested(spec.startOffsets())));
    }

    @Override
    public synchronized void close() {
        ReaderPool.closeAllOf(readers);
        probe.close();
        admin.close();
    }
}
