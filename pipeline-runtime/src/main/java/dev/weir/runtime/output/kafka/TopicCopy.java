package dev.weir.runtime.output.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Bytes;
import com.google.common.primitives.Longs;
import dev.weir.runtime.common.kafka.BoundedConsumer;
import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.KeyValueStore;
import dev.weir.runtime.input.format.decoder.SchemaId;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.apache.commons.io.function.IOBiConsumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the last value of each key of a topic on the volume, because Kafka has no lookup by key. It holds only committed records, so no crash
 * can put it ahead of the topic. The first byte of each stored key tells whether it names a value, its origin, a position or the identity.
 */
final class TopicCopy implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(TopicCopy.class);
    private static final String PURGED = "purged";
    private static final byte VALUE = 0;
    private static final byte POSITION = 1;
    private static final byte[] IDENTITY = {2};

    /** The time and the partition of a key's last record. A key has records in two partitions once its topic has gained some. */
    private static final byte ORIGIN = 3;

    /** The version and the topic's id make up the identity. A copy with another identity is built again. */
    private static final int VERSION = 1;

    private static final Duration TIMEOUT = Duration.ofSeconds(30);
    private static final Duration POLL = Duration.ofMillis(20);

    private final KafkaConsumer<byte[], byte[]> committed;

    /** Reads only the end offsets. Under read_committed those lag just after a commit, and while another producer has a transaction open. */
    private final KafkaConsumer<byte[], byte[]> uncommitted;

    private final String topic;
    private final Path folder;
    private final KeyValueStore store;

    TopicCopy(Path folder, KafkaConnection connection, KafkaAdmin admin, String topic) throws IOException {
        this.topic = topic;
        this.folder = folder;
        byte[] identity = (VERSION + " " + admin.available(List.of(topic)).topicIds()).getBytes(UTF_8);
        store = open(folder, identity);
        Map<String, Object> settings = connection.consumerSettings();
        settings.put("auto.offset.reset", "earliest");
        settings.putIfAbsent("max.poll.records", 5000);
        committed = new BoundedConsumer(settings);
        settings.put("isolation.level", "read_uncommitted");
        uncommitted = new BoundedConsumer(settings);
    }

    /** Starts from nothing if the folder holds another copy, or a damaged one. */
    private static KeyValueStore open(Path folder, byte[] identity) throws IOException {
        KeyValueStore found = null;
        try {
            found = new KeyValueStore(folder);
            if (Arrays.equals(found.get(IDENTITY), identity)) {
                return found;
            }
        } catch (IOException e) {
            LOG.debug("The copy of the topic is damaged", e);
        }
        Optional.ofNullable(found).ifPresent(KeyValueStore::close);
        DurableFiles.deleteTree(folder);
        var created = new KeyValueStore(folder);
        created.write(List.of(new KeyValueStore.Update(IDENTITY, identity)));
        Files.createFile(folder.resolve(PURGED));
        return created;
    }

    /** When the folder's files last held only current values. Empty if there is no copy. */
    static Optional<Instant> purgedAt(Path folder) {
        return Optional.of(folder)
                .filter(Files::exists)
                .map(any -> Instant.ofEpochMilli(folder.resolve(PURGED).toFile().lastModified()));
    }

    /** Call this when the copy has caught up. Any record that it then lacks is a later one, so the origins can go. */
    void purge() throws IOException {
        store.deleteAll(ORIGIN);
        store.compact();
        DurableFiles.write(folder.resolve(PURGED), new byte[0]);
    }

    /** Reads the topic to its end. Throws a {@link KafkaException} if no record arrives within the timeout. */
    void catchUp() throws IOException {
        catchUp(record -> {});
    }

    /** The same, and shows the listener each record before it is copied. */
    void catchUp(Consumer<ConsumerRecord<byte[], byte[]>> listener) throws IOException {
        List<TopicPartition> partitions = committed.partitionsFor(topic, TIMEOUT).stream()
                .map(each -> new TopicPartition(topic, each.partition()))
                .toList();
        Map<TopicPartition, Long> ends = uncommitted.endOffsets(partitions, TIMEOUT);
        committed.assign(partitions);
        for (TopicPartition partition : partitions) {
            byte[] stored = store.get(positionKey(partition));
            committed.seek(partition, stored == null ? 0 : Longs.fromByteArray(stored));
        }
        long deadline = System.nanoTime() + TIMEOUT.toNanos();
        while (ends.entrySet().stream().anyMatch(end -> committed.position(end.getKey(), TIMEOUT) < end.getValue())) {
            if (System.nanoTime() - deadline > 0) {
                throw new TimeoutException("the topic " + topic
                        + " cannot be read to its end; another producer may have a transaction open");
            }
            ConsumerRecords<byte[], byte[]> records = committed.poll(POLL);
            records.forEach(listener);
            copy(records, partitions);
            deadline = records.isEmpty() ? deadline : System.nanoTime() + TIMEOUT.toNanos();
        }
    }

    private void copy(ConsumerRecords<byte[], byte[]> records, List<TopicPartition> partitions) throws IOException {
        List<KeyValueStore.Update> updates = new ArrayList<>();
        Map<byte[], byte[]> origins = new TreeMap<>(Arrays::compare);
        for (ConsumerRecord<byte[], byte[]> record : records) {
            if (record.key() != null && takesThePlace(record, origins)) {
                updates.add(new KeyValueStore.Update(storedKey(VALUE, record.key()), framed(record)));
            }
        }
        origins.forEach((key, origin) -> updates.add(new KeyValueStore.Update(key, origin)));
        for (TopicPartition partition : partitions) {
            byte[] position = Longs.toByteArray(committed.position(partition, TIMEOUT));
            updates.add(new KeyValueStore.Update(positionKey(partition), position));
        }
        store.write(updates);
    }

    /** Within a partition the offset says which record is later. Between two the timestamp does, and then the higher partition. */
    private boolean takesThePlace(ConsumerRecord<byte[], byte[]> record, Map<byte[], byte[]> unwritten)
            throws IOException {
        byte[] key = storedKey(ORIGIN, record.key());
        byte[] last = unwritten.containsKey(key) ? unwritten.get(key) : store.get(key);
        byte[] origin = ByteBuffer.allocate(Long.BYTES + Integer.BYTES)
                .putLong(Math.max(0, record.timestamp()))
                .putInt(record.partition())
                .array();
        boolean isLater = last == null
                || ByteBuffer.wrap(last).getInt(Long.BYTES) == record.partition()
                || Arrays.compareUnsigned(origin, last) > 0;
        if (isLater) {
            unwritten.put(key, origin);
        }
        return isLater;
    }

    /** Headers are not kept, so a schema id that is in one moves to the start of the value. */
    private static byte @Nullable [] framed(ConsumerRecord<byte[], byte[]> record) {
        Header id = record.headers().lastHeader(SchemaId.HEADER);
        return id == null || id.value() == null || record.value() == null
                ? record.value()
                : Bytes.concat(id.value(), record.value());
    }

    /** Visits each key of the topic, with its last value. */
    void forEach(IOBiConsumer<byte[], byte[]> visitor) throws IOException {
        store.forEach(VALUE, (key, value) -> visitor.accept(Arrays.copyOfRange(key, 1, key.length), value));
    }

    byte @Nullable [] get(byte[] key) throws IOException {
        return store.get(storedKey(VALUE, key));
    }

    private static byte[] storedKey(byte kind, byte[] key) {
        return ByteBuffer.allocate(1 + key.length).put(kind).put(key).array();
    }

    private static byte[] positionKey(TopicPartition partition) {
        return ByteBuffer.allocate(1 + Integer.BYTES)
                .put(POSITION)
                .putInt(partition.partition())
                .array();
    }

    @Override
    public void close() {
        try (store) {
            committed.close(Duration.ZERO);
            uncommitted.close(Duration.ZERO);
        }
    }
}
