package dev.weir.runtime.common.kafka;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.failure.Failure;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.errors.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Sends records to one topic, in order, and tells which of them the topic refuses. Few bytes are in flight at a time, so a
 * broker that is slow only slows it. Its methods throw a {@link KafkaException} for any other error.
 */
public final class TopicWriter implements AutoCloseable {
    /** This is below the request limit of every managed service, and takes a few seconds under a tight quota. */
    private static final int MAX_BYTES_IN_FLIGHT = 1_000_000;

    private static final int MAX_BATCH_BYTES = 128 << 10;

    /** Kafka's default batch size, which any topic that other producers write to must accept. */
    private static final int DEFAULT_BATCH_BYTES = 16 << 10;

    private static final int ACK_TIMEOUT_SECONDS = 30;
    private static final int MAX_SPLITS = 100;

    private final KafkaConnection connection;
    private final String topic;
    private final TopicLimits limits;
    private int batchBytesIfUnknown = DEFAULT_BATCH_BYTES;
    private boolean limitsAreFresh;
    private @Nullable Session session;

    /**
     * Why the topic does not accept a record.
     *
     * @param sent whether the record had to be sent to find out, which spoils an open transaction
     */
    public record Refusal(String why, boolean sent) {}

    private record Session(
            KafkaProducer<byte[], byte[]> producer, Semaphore permits, AtomicReference<@Nullable Exception> failure) {}

    public TopicWriter(KafkaConnection connection, String topic) {
        this.connection = connection;
        this.topic = topic;
        this.limits = new TopicLimits(connection.access().properties().getOrDefault("compression.type", "none"));
    }

    /** Connects anew, with further settings for the producer. Throws a {@link Failure} unless the topic exists. */
    public void open(Map<String, Object> overrides) {
        close();
        readLimits();
        Map<String, Object> settings = new HashMap<>(overrides);
        settings.put("buffer.memory", TopicLimits.BUFFER_BYTES);
        settings.put("max.request.size", TopicLimits.BUFFER_BYTES);
        settings.put("batch.size", (int) Math.min(limits.largestRecord().orElse(batchBytesIfUnknown), MAX_BATCH_BYTES));
        session =
                new Session(connection.producer(settings), new Semaphore(MAX_BYTES_IN_FLIGHT), new AtomicReference<>());
    }

    /** The producer, for callers that run transactions on it. */
    public KafkaProducer<byte[], byte[]> producer() {
        return requireNonNull(session).producer();
    }

    public boolean refusesNullKeys() {
        return limits.refusesNullKeys();
    }

    /** Makes the next doubtful record read the topic's settings again, in case they have changed. */
    public void startBatch() {
        limitsAreFresh = false;
    }

    /**
     * Sends without waiting, unless the topic might refuse the record. Such a record is sent alone, so that an error is
     * known to be about it.
     */
    public Optional<Refusal> send(OutgoingRecord outgoing) {
        var record =
                new ProducerRecord<byte[], byte[]>(topic, null, outgoing.key(), outgoing.value(), outgoing.headers());
        if (limits.surelyAccepts(outgoing)) {
            send(record, TopicLimits.rawSize(outgoing));
            return Optional.empty();
        }
        if (!limitsAreFresh) {
            readLimits();
        }
        Optional<String> known = limits.refusal(outgoing);
        if (known.isPresent()) {
            return Optional.of(new Refusal(known.get(), false));
        }
        flush();
        send(record, TopicLimits.rawSize(outgoing));
        acquire(MAX_BYTES_IN_FLIGHT).release(MAX_BYTES_IN_FLIGHT);
        Exception error = requireNonNull(session).failure().getAndSet(null);
        if (error == null) {
            limits.accepted(outgoing);
            return Optional.empty();
        }
        if (!limits.refused(outgoing, error)) {
            throw new KafkaException(error);
        }
        return Optional.of(new Refusal(limits.refusal(outgoing).orElseThrow(), true));
    }

    /** Sends a record to any topic. If it is refused, a later call throws. */
    public void send(ProducerRecord<byte[], byte[]> record) {
        send(record, TopicLimits.rawSize(new OutgoingRecord(record.key(), record.value(), List.of())));
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The callback takes the outcome.
    private void send(ProducerRecord<byte[], byte[]> record, long size) {
        Session open = requireNonNull(session);
        int bytes = (int) Math.min(size, MAX_BYTES_IN_FLIGHT);
        acquire(bytes);
        requireNoFailure();
        open.producer().send(record, (receipt, thrown) -> {
            open.failure().compareAndSet(null, thrown);
            open.permits().release(bytes);
        });
    }

    /** Waits until the broker has every record. */
    public void flush() {
        acquire(MAX_BYTES_IN_FLIGHT).release(MAX_BYTES_IN_FLIGHT);
        requireNoFailure();
    }

    private Semaphore acquire(int bytes) {
        Semaphore permits = requireNonNull(session).permits();
        if (permits.tryAcquire(bytes)) {
            return permits;
        }
        int free = permits.availablePermits();
        double splits = -1;
        try {
            for (int idleSeconds = 1; !permits.tryAcquire(bytes, 1, TimeUnit.SECONDS); idleSeconds++) {
                if (permits.availablePermits() > free) {
                    free = permits.availablePermits();
                    idleSeconds = 0;
                    splits = -1;
                }
                splits = splits < 0 ? splits() : splits;
                if (splits() - splits > MAX_SPLITS) {
                    // The client splits a batch that is too large into batches of the same size, without end.
                    batchBytesIfUnknown /= 4;
                    throw new RecordTooLargeException("the topic takes only smaller batches");
                }
                if (idleSeconds >= ACK_TIMEOUT_SECONDS) {
                    throw new TimeoutException("no record was acknowledged for " + ACK_TIMEOUT_SECONDS + " s");
                }
            }
        } catch (InterruptedException e) {
            throw new InterruptException(e);
        }
        return permits;
    }

    private double splits() {
        return producer().metrics().entrySet().stream()
                .filter(metric -> metric.getKey().name().equals("batch-split-total"))
                .mapToDouble(metric -> (Double) metric.getValue().metricValue())
                .sum();
    }

    private void requireNoFailure() {
        Exception error = requireNonNull(session).failure().get();
        if (error instanceof RecordTooLargeException) {
            limits.distrustSettings();
        }
        if (error != null) {
            throw new KafkaException(error);
        }
    }

    private void readLimits() {
        try (var admin = new KafkaAdmin(connection)) {
            limits.read(admin.settingsOf(topic));
        }
        limitsAreFresh = true;
    }

    @Override
    public void close() {
        if (session != null) {
            session.producer().close(Duration.ZERO);
            session = null;
        }
    }
}
