package dev.weir.runtime.input.kafka;

import dev.weir.runtime.common.kafka.BoundedConsumer;
import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.offsets.Partition;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.TimeoutException;
import org.jspecify.annotations.Nullable;

/** A consumer that is positioned in one partition, with the records that it has fetched ahead. */
final class PartitionReader implements AutoCloseable {
    private static final String FETCH_WAIT = "fetch.max.wait.ms";
    private static final Duration TIMEOUT = Duration.ofSeconds(30);
    /** A poll that only passes over transaction markers returns no sooner than this. */
    private static final Duration POLL = Duration.ofMillis(20);

    /**
     * Kafka 3.6 and 3.7 give up a read from tiered storage after fetch.max.wait.ms. So if records exist and none
     * arrives for this long, the reader reconnects with a longer wait.
     */
    private static final Duration LONG_WAIT_AFTER = Duration.ofSeconds(1);

    private static final int LONG_FETCH_WAIT_MILLIS = 10_000;
    private static final int LARGE_MESSAGE_BYTES = 1 << 20;

    private final KafkaConnection connection;
    private final Function<Map<String, Object>, Consumer<byte[], byte[]>> consumers;
    private Consumer<byte[], byte[]> consumer;
    private boolean waitsLong;
    private TopicPartition partition = new TopicPartition("", -1);
    private List<ConsumerRecord<byte[], byte[]>> fetched = List.of();
    private int taken;
    private boolean sawLargeMessage;
    private long offset;

    PartitionReader(KafkaConnection connection) {
        this(connection, BoundedConsumer::new);
    }

    PartitionReader(KafkaConnection connection, Function<Map<String, Object>, Consumer<byte[], byte[]>> consumers) {
        this.connection = connection;
        this.consumers = consumers;
        this.consumer = connect(connection, consumers, false);
    }

    private static Consumer<byte[], byte[]> connect(
            KafkaConnection connection,
            Function<Map<String, Object>, Consumer<byte[], byte[]>> consumers,
            boolean waitsLong) {
        Map<String, Object> settings = connection.consumerSettings();
        if (waitsLong) {
            settings.put(FETCH_WAIT, LONG_FETCH_WAIT_MILLIS);
        }
        settings.putIfAbsent("max.poll.records", 2000);
        settings.putIfAbsent("max.partition.fetch.bytes", 2 << 20);
        settings.putIfAbsent("receive.buffer.bytes", 1 << 20);
        settings.put("auto.offset.reset", "none");
        try {
            return consumers.apply(settings);
        } catch (KafkaException e) {
            throw connection.explain(e);
        }
    }

    /**
     * A reader with the long wait is reused only during a backlog: at a partition's end its pending fetch would delay
     * the one after a seek. A reader that saw large messages holds too much memory to be reused.
     */
    boolean isReusable() {
        return !sawLargeMessage && (!waitsLong || consumer.currentLag(partition).orElse(0) > 0);
    }

    boolean isOn(Partition wanted) {
        return partition.equals(KafkaAdmin.toKafka(wanted));
    }

    long offset() {
        return offset;
    }

    void moveTo(Partition wanted, long at) {
        if (!isOn(wanted) || offset != at) {
            partition = KafkaAdmin.toKafka(wanted);
            consumer.assign(List.of(partition));
            consumer.seek(partition, at);
            fetched = List.of();
            taken = 0;
            offset = at;
        }
    }

    /** Null once every offset before the end is read or known to hold no record, as after compaction or an abort. */
    @Nullable
    ConsumerRecord<byte[], byte[]> nextBefore(long end) {
        if (taken == fetched.size() && offset < end) {
            fetch(end);
        }
        if (taken == fetched.size() || fetched.get(taken).offset() >= end) {
            offset = end;
            return null;
        }
        ConsumerRecord<byte[], byte[]> record = fetched.get(taken++);
        offset = record.offset() + 1;
        sawLargeMessage |= record.serializedValueSize() > LARGE_MESSAGE_BYTES;
        return record;
    }

    private void fetch(long end) {
        fetched = List.of();
        taken = 0;
        try {
            long position = -1;
            long deadline = 0;
            while (fetched.isEmpty() && position < end) {
                long reached = consumer.position(partition, TIMEOUT);
                if (reached > position) {
                    position = reached;
                    deadline = System.nanoTime() + TIMEOUT.toNanos();
                } else if (System.nanoTime() - deadline > 0) {
                    throw new TimeoutException("nothing came from " + partition + " at offset " + position);
                } else if (!waitsLong
                        && System.nanoTime() - (deadline - TIMEOUT.toNanos()) > LONG_WAIT_AFTER.toNanos()
                        && !connection.access().properties().containsKey(FETCH_WAIT)) {
                    reconnectWithLongWait(position);
                }
                fetched = position < end ? consumer.poll(POLL).records(partition) : List.of();
            }
        } catch (TimeoutException | AuthenticationException | AuthorizationException e) {
            throw connection.explain(e);
        }
    }

    private void reconnectWithLongWait(long position) {
        close();
        waitsLong = true;
        consumer = connect(connection, consumers, true);
        consumer.assign(List.of(partition));
        consumer.seek(partition, position);
    }

    @Override
    public void close() {
        consumer.close(Duration.ZERO);
    }
}
