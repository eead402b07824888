package dev.weir.e2e.services;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Fills and inspects a broker's topics with Kafka's plain clients. */
public final class Topics implements AutoCloseable {
    private final String bootstrapServers;
    private final Admin admin;
    private final KafkaProducer<byte[], byte[]> producer;

    public Topics(String bootstrapServers) {
        this.bootstrapServers = bootstrapServers;
        this.admin = Admin.create(Map.of("bootstrap.servers", bootstrapServers, "retry.backoff.ms", "10"));
        this.producer = producer(Map.of());
    }

    public Admin admin() {
        return admin;
    }

    public KafkaProducer<byte[], byte[]> producer(Map<String, Object> extra) {
        Map<String, Object> settings = new HashMap<>(extra);
        settings.put("bootstrap.servers", bootstrapServers);
        settings.put("max.request.size", 32 << 20);
        settings.put("buffer.memory", 64 << 20);
        settings.put("retry.backoff.ms", 10);
        // A new topic may refuse the first request, and later ones that overtake its retry would stall the producer.
        settings.put("max.in.flight.requests.per.connection", 1);
        return new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer());
    }

    public KafkaConsumer<byte[], byte[]> consumer(Map<String, Object> extra) {
        Map<String, Object> settings = new HashMap<>(extra);
        settings.put("bootstrap.servers", bootstrapServers);
        settings.put("isolation.level", "read_committed");
        settings.put("fetch.max.wait.ms", 10);
        return new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    }

    public void create(String topic, int partitions) {
        create(new NewTopic(topic, partitions, (short) 1));
    }

    /** Returns once the topic answers, also when one of its name has only just been deleted. */
    public void create(NewTopic topic) {
        Wait.patiently()
                .ignoreExceptionsMatching(thrown -> thrown.getCause() instanceof TopicExistsException)
                .untilAsserted(() -> admin.createTopics(List.of(topic)).all().get());
        Wait.patiently().ignoreExceptions().until(() -> endOffsets(topic.name()).size() == topic.numPartitions());
    }

    /** Sends the values to partition 0, in order. */
    public void send(String topic, List<String> values) {
        send(values.stream()
                .map(value -> new ProducerRecord<byte[], byte[]>(topic, 0, null, value.getBytes(UTF_8)))
                .toList());
    }

    /** As {@link #send(String, List)}, to a topic that was created again, whose old sequence numbers would be refused. */
    public void sendAfresh(String topic, List<String> values) {
        try (var fresh = new Topics(bootstrapServers)) {
            fresh.send(topic, values);
        }
    }

    /** Sends each value to the partition of its key. */
    public void send(String topic, List<String> values, UnaryOperator<String> keyOf) {
        send(values.stream()
                .map(value -> new ProducerRecord<>(topic, keyOf.apply(value).getBytes(UTF_8), value.getBytes(UTF_8)))
                .toList());
    }

    public void send(List<ProducerRecord<byte[], byte[]>> records) {
        var receipts = records.stream().map(producer::send).toList();
        producer.flush();
        receipts.forEach(receipt -> Unchecked.get(receipt::get));
    }

    /** The end of each partition's committed records, by partition. */
    public Map<Integer, Long> endOffsets(String topic) {
        return Unchecked.get(() -> {
            Map<TopicPartition, OffsetSpec> asked = new HashMap<>();
            requireNonNull(admin.describeTopics(List.of(topic))
                            .allTopicNames()
                            .get()
                            .get(topic))
                    .partitions()
                    .forEach(partition ->
                            asked.put(new TopicPartition(topic, partition.partition()), OffsetSpec.latest()));
            Map<Integer, Long> ends = new TreeMap<>();
            admin.listOffsets(asked, new ListOffsetsOptions(IsolationLevel.READ_COMMITTED))
                    .all()
                    .get()
                    .forEach((partition, end) -> ends.put(partition.partition(), end.offset()));
            return ends;
        });
    }

    /** A group's offsets in its one topic, by partition. */
    public Map<Integer, Long> groupOffsets(String group) {
        Map<Integer, Long> offsets = new TreeMap<>();
        Unchecked.get(() -> admin.listConsumerGroupOffsets(group)
                        .partitionsToOffsetAndMetadata()
                        .get())
                .forEach((partition, offset) -> offsets.put(partition.partition(), offset.offset()));
        return offsets;
    }

    /** Every committed record, as a {@code read_committed} consumer sees it. */
    public List<ConsumerRecord<byte[], byte[]>> read(String topic) {
        Map<TopicPartition, Long> ends = new HashMap<>();
        endOffsets(topic).forEach((partition, end) -> ends.put(new TopicPartition(topic, partition), end));
        List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
        try (KafkaConsumer<byte[], byte[]> consumer = consumer(Map.of("max.poll.records", 100_000))) {
            consumer.assign(ends.keySet());
            consumer.seekToBeginning(ends.keySet());
            Wait.patiently().pollInterval(Duration.ofMillis(1)).until(() -> {
                consumer.poll(Duration.ofMillis(50)).forEach(records::add);
                return ends.entrySet().stream().allMatch(end -> consumer.position(end.getKey()) >= end.getValue());
            });
        }
        return records;
    }

    @Override
    public void close() {
        producer.close(Duration.ZERO);
        admin.close(Duration.ZERO);
    }
}
