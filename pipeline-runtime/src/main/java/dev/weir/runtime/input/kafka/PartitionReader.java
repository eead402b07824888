package dev.weir.runtime.input.kafka;

import dev.weir.runtime.common.kafka.BoundedPolls;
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

/** A consumer that stands at an offset of one partition, with what it has fetched beyond that. */
final class PartitionReader implements AutoCloseable {
    private static final String FETCH_WAIT = "fetch.max.wait.ms";
    private static final Duration TIMEOUT = Duration.ofSeconds(30);
    /** A poll that only passes over transaction markers returns no sooner than this. */
    private static final Duration POLL = Duration.ofMillis(20);

    /**
     * Kafka 3.6 and 3.7 give a read from tiered storage only as long as the fetch waits. So when records are there and
     * none comes for a while, fetches wait longer.
     */
    private static final Duration SUSPICIOUS_SILENCE = Duration.ofSeconds(1);

    private static final int PATIENT_WAIT_MILLIS = 10_000;
    private static final int LARGE_MESSAGE_BYTES = 1 << 20;

    private final KafkaConnection connection;
    private final Function<Map<String, Object>, Consumer<byte[], byte[]>> consumers;
    private Consumer<byte[], byte[]> consumer;
    private boolean patient;
    private TopicPartition partition = new TopicPartition("", -1);
    private List<ConsumerRecord<byte[], byte[]>> fetched = List.of();
    private int taken;
    private boolean metLargeMessages;
    private long offset;

    PartitionReader(KafkaConnection connection) {
        this(connection, BoundedPolls::new);
    }

    PartitionReader(KafkaConnection connection, Function<Map<String, Object>, Consumer<byte[], byte[]>> consumers) {
        this.connection = connection;
        this.consumers = consumers;
        this.consumer = connect(connection, consumers, false);
    }

    private static Consumer<byte[], byte[]> connect(
            KafkaConnection connection,
            Function<Map<String, Object>, Consumer<byte[], byte[]>> consumers,
            boolean patient) {
        Map<String, Object> settings = connection.consumerSettings();
        if (patient) {
            settings.put(FETCH_WAIT, PATIENT_WAIT_MILLIS);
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

    /** A patient reader serves a backlog. At a partition's end its fetches would hold up those after a seek. Large messages take too much memory to be kept. */
    boolean isWorthKeeping() {
        return !metLargeMessages && (!patient || consumer.currentLag(partition).orElse(0) > 0);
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
        metLargeMessages |= record.serializedValueSize() > LARGE_MESSAGE_BYTES;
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
                } else if (!patient
                        && System.nanoTime() - (deadline - TIMEOUT.toNanos()) > SUSPICIOUS_SILENCE.toNanos()
                        && !connection.access().properties().containsKey(FETCH_WAIT)) {
                    becomePatient(position);
                }
                fetched = position < end ? consumer.poll(POLL).records(partition) : List.of();
            }
        } catch (TimeoutException | AuthenticationException | AuthorizationException e) {
            throw connection.explain(e);
        }
    }

    private void becomePatient(long position) {
        close();
        patient = true;
        consumer = connect(connection, consumers, true);
        consumer.assign(List.of(partition));
        consumer.seek(partition, position);
    }

    @Override
    public void close() {
        consumer.close(Duration.ZERO);
    }
}
