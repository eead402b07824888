package dev.weir.runtime.output.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.kafka.BoundedConsumer;
import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.output.table.Marker;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.InvalidConfigurationException;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.errors.TimeoutException;

/**
 * A compacted topic with one partition, which holds one pipeline's markers. A consumer group would forget them after a week. In a topic that
 * pipelines shared, one's open transaction would hide the markers of the others.
 */
record MarkerTopic(KafkaConnection connection, String name) {
    private static final String INFIX = ".weir.";
    private static final int MAX_NAME_LENGTH = 249;
    private static final int FIRST_SEARCH_OFFSETS = 16;
    private static final Duration TIMEOUT = Duration.ofSeconds(30);

    /** The name starts with that of the sink's topic, so that one prefixed ACL can cover both. */
    static MarkerTopic of(KafkaConnection connection, String sinkTopic, String pipelineId) {
        String suffix = INFIX + pipelineId;
        return new MarkerTopic(
                connection,
                sinkTopic.substring(0, Math.min(sinkTopic.length(), MAX_NAME_LENGTH - suffix.length())) + suffix);
    }

    /** Returns the last marker of each pipeline that has written the topic. It skips marker topics that Weir may not read. */
    static Map<String, Marker> allOf(KafkaConnection connection, KafkaAdmin admin, String sinkTopic) {
        Map<String, Marker> all = new TreeMap<>();
        for (String topic : admin.topics()) {
            int infix = topic.indexOf(INFIX, topic.startsWith(sinkTopic) ? sinkTopic.length() : 0);
            String id = infix < 0 ? "" : topic.substring(infix + INFIX.length());
            MarkerTopic markers = of(connection, sinkTopic, id);
            try {
                if (markers.name.equals(topic)) {
                    markers.last().ifPresent(marker -> all.put(id, marker));
                }
            } catch (Failure e) {
                if (e.situation().reason() != Reason.NOT_AUTHORIZED) {
                    throw e;
                }
            }
        }
        return all;
    }

    void ensure(KafkaAdmin admin) {
        try {
            create(admin);
        } catch (Failure e) {
            if (Failure.isCausedBy(e, AuthorizationException.class)
                    || Failure.isCausedBy(e, PolicyViolationException.class)) {
                throw new Failure(
                        Reason.TOPIC_NOT_FOUND,
                        "Exactly once needs the topic " + name + ", which Weir may not create or use ("
                                + Failure.rootCause(e) + ")."
                                + " Create it with one partition and cleanup.policy=compact, or set spec.delivery to atLeastOnce.",
                        e);
            }
            throw e;
        }
    }

    /** Kafka compacts only closed segments, so this asks for small ones unless the brokers' policy forbids them. */
    private void create(KafkaAdmin admin) {
        var topic = new NewTopic(name, Optional.of(1), Optional.empty());
        try {
            admin.ensure(
                    topic.configs(Map.of("cleanup.policy", "compact", "segment.bytes", Integer.toString(16 << 20))));
        } catch (Failure e) {
            if (!Failure.isCausedBy(e, PolicyViolationException.class)
                    && !Failure.isCausedBy(e, InvalidConfigurationException.class)) {
                throw e;
            }
            admin.ensure(topic.configs(Map.of("cleanup.policy", "compact")));
        }
    }

    ProducerRecord<byte[], byte[]> record(Marker marker) {
        return new ProducerRecord<>(name, 0, "marker".getBytes(UTF_8), Marker.FORMAT.encode(marker));
    }

    /** Returns the last committed marker. The caller must first have fenced the previous producer, which ends its open transaction. */
    Optional<Marker> last() {
        var partition = new TopicPartition(name, 0);
        try (var consumer = new BoundedConsumer(connection.consumerSettings())) {
            consumer.assign(List.of(partition));
            long first = requireNonNull(
                    consumer.beginningOffsets(List.of(partition), TIMEOUT).get(partition));
            long end = requireNonNull(
                    consumer.endOffsets(List.of(partition), TIMEOUT).get(partition));
            for (long span = FIRST_SEARCH_OFFSETS; end > first; end = Math.max(first, end - span), span *= 4) {
                consumer.seek(partition, Math.max(first, end - span));
                Optional<byte[]> value = lastValueBefore(end, consumer, partition);
                if (value.isPresent()) {
                    return Optional.of(Marker.FORMAT.decode(value.get(), "The last record of topic " + name));
                }
            }
            return Optional.empty();
        } catch (KafkaException e) {
            throw connection.explain(e);
        }
    }

    private static Optional<byte[]> lastValueBefore(
            long end, KafkaConsumer<byte[], byte[]> consumer, TopicPartition partition) {
        long deadline = System.nanoTime() + TIMEOUT.toNanos();
        byte[] value = null;
        while (consumer.position(partition, TIMEOUT) < end) {
            if (System.nanoTime() > deadline) {
                throw new TimeoutException("the markers could not be read");
            }
            for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(100))) {
                value = record.value();
            }
        }
        return Optional.ofNullable(value);
    }
}
