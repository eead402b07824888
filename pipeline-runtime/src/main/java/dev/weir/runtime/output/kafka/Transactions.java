package dev.weir.runtime.output.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.runtime.common.failure.BatchTooLargeException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.kafka.TopicWriter;
import dev.weir.runtime.output.deadletter.DeadLetterWriter;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.table.Fence;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.output.table.ReceiptBuilder;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.query.ChangelogColumn;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.InvalidRecordException;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.ProducerFencedException;
import org.apache.kafka.common.errors.RecordBatchTooLargeException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.jspecify.annotations.Nullable;

/** Sends a batch's records to the topic, and under exactly once makes one transaction of them and their marker. */
final class Transactions {
    /** Also how long a dead driver's open transaction holds consumers back, if no new driver comes. */
    static final Duration TIMEOUT = Duration.ofMinutes(5);

    /** After so long, the rate so far tells whether the transaction will end in time. */
    private static final Duration RATE_IS_KNOWN = Duration.ofSeconds(20);

    private final TopicWriter writer;
    private final KafkaConnection connection;
    private final String name;
    private final boolean enabled;

    private long begun;
    private boolean open;

    /** @param name the topic, as messages call it */
    Transactions(TopicWriter writer, KafkaConnection connection, String name, boolean enabled) {
        this.writer = writer;
        this.connection = connection;
        this.name = name;
        this.enabled = enabled;
    }

    /** A new transactional producer fences the one before it, and has its open transaction aborted or finished. */
    void init() {
        start(writer.producer()::initTransactions);
    }

    void begin() {
        start(writer.producer()::beginTransaction);
        open = enabled;
    }

    void abort() {
        try {
            if (open) {
                open = false;
                writer.producer().abortTransaction();
            }
        } catch (KafkaException e) {
            throw explain(e);
        }
    }

    private void start(Runnable step) {
        begun = System.nanoTime();
        try {
            if (enabled) {
                step.run();
            }
        } catch (KafkaException e) {
            throw explain(e);
        }
    }

    /** A refusal by the broker spoils a transaction, which then starts over. The writer knows that record by then. */
    Receipt send(
            SpooledRows records, ChangelogColumn changelog, DeadLetterWriter.Factory deadLetters, Runnable onRefusal)
            throws IOException {
        writer.startBatch();
        try {
            while (true) {
                begin();
                try (var receipt = new ReceiptBuilder(deadLetters.open("topic"))) {
                    if (sendAll(records, changelog, receipt, onRefusal)) {
                        return receipt.build();
                    }
                }
                abort();
            }
        } catch (KafkaException e) {
            throw explain(e);
        }
    }

    /** Sends a record that takes another's place. Throws a {@link Failure} if the topic refuses it. */
    void replace(byte[] key, byte @Nullable [] value) {
        try {
            writer.send(key, value).ifPresent(refusal -> {
                throw Fault.FATAL.failure(name, "a row with its new columns is refused: " + refusal.why(), null);
            });
        } catch (KafkaException e) {
            throw explain(e);
        }
    }

    boolean isOld() {
        return System.nanoTime() - begun > TIMEOUT.dividedBy(5).toNanos();
    }

    void commit(@Nullable ProducerRecord<byte[], byte[]> marker) {
        try {
            if (enabled && marker != null) {
                writer.send(marker);
            }
            writer.flush();
            if (enabled) {
                writer.producer().commitTransaction();
                open = false;
            }
        } catch (KafkaException e) {
            throw explain(e);
        }
    }

    /** Returns false if the transaction is spoilt. */
    private boolean sendAll(SpooledRows records, ChangelogColumn changelog, ReceiptBuilder receipt, Runnable onRefusal)
            throws IOException {
        int count = records.content().size();
        var spoilt = new AtomicBoolean();
        var sent = new AtomicLong();
        records.forEach((row, index) -> {
            if (spoilt.get()) {
                return;
            }
            byte[] value = row.getBinary(KafkaRecords.VALUE);
            Optional<TopicWriter.Refusal> refusal = writer.send(row.getBinary(KafkaRecords.KEY), value);
            if (refusal.isEmpty()) {
                receipt.written(1);
            } else {
                onRefusal.run();
                receipt.refused(
                        value == null
                                ? DeadLetterWriter.rowOfKey(row.getBinary(KafkaRecords.KEY))
                                : new String(value, UTF_8),
                        changelog.placeOf(row),
                        refusal.get().why());
                spoilt.set(enabled && refusal.get().sent());
            }
            requireToEndInTime((double) sent.incrementAndGet() / count);
        });
        writer.flush();
        return !spoilt.get();
    }

    private void requireToEndInTime(double done) {
        long elapsed = System.nanoTime() - begun;
        double allowed = 0.9 * TIMEOUT.toNanos();
        if (enabled && elapsed > RATE_IS_KNOWN.toNanos() && elapsed / done > allowed) {
            throw Fault.TRANSIENT.failure(
                    name,
                    "at the rate that the brokers allow, the batch would outlast its transaction, so batches are made smaller",
                    new BatchTooLargeException(allowed / (elapsed / done) / 4));
        }
    }

    private Failure explain(KafkaException e) {
        // A transaction that runs out of time is fenced too, and is no sign of a second writer.
        if (Failure.isCausedBy(e, ProducerFencedException.class) && System.nanoTime() - begun < TIMEOUT.toNanos()) {
            return Fence.secondWriter();
        }
        return faultOf(e)
                .map(fault -> fault.failure(
                        name,
                        Failure.rootCause(e)
                                + (fault == Fault.FATAL ? ". Check Weir's rights, and the topic's settings" : ""),
                        e))
                .orElseGet(() -> connection.explain(e));
    }

    /** Empty for an error of the connection. What is a single row's fault, the writer has already told apart. */
    private static Optional<Fault> faultOf(KafkaException e) {
        if (Failure.isCausedBy(e, AuthorizationException.class)
                || Failure.isCausedBy(e, InvalidRecordException.class)) {
            return Optional.of(Fault.FATAL);
        }
        // The topic takes less than was thought. The next try finds out what.
        return Failure.isCausedBy(e, RecordTooLargeException.class)
                        || Failure.isCausedBy(e, RecordBatchTooLargeException.class)
                ? Optional.of(Fault.TRANSIENT)
                : Optional.empty();
    }
}
