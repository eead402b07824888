package dev.weir.runtime.output.kafka;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.failure.BatchTooLargeException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.kafka.OutgoingRecord;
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

/** Sends a batch's records to the topic. Under exactly once, the records and their marker are one transaction. */
final class Transactions {
    /** The transaction timeout. If no new driver starts, a dead driver's open transaction blocks consumers for this long. */
    static final Duration TIMEOUT = Duration.ofMinutes(5);

    /** After this long, the rate so far is used to estimate whether the transaction will end in time. */
    private static final Duration MIN_TIME_FOR_ESTIMATE = Duration.ofSeconds(20);

    private final TopicWriter writer;
    private final KafkaConnection connection;
    private final String name;
    private final boolean enabled;

    private long begun;
    private boolean open;

    /** @param name the topic's name in messages */
    Transactions(TopicWriter writer, KafkaConnection connection, String name, boolean enabled) {
        this.writer = writer;
        this.connection = connection;
        this.name = name;
        this.enabled = enabled;
    }

    /** Fences the previous producer, whose open transaction the brokers then abort or finish. */
    void init() {
        begun = System.nanoTime();
        run(writer.producer()::initTransactions);
    }

    void begin() {
        begun = System.nanoTime();
        if (enabled) {
            run(writer.producer()::beginTransaction);
            open = true;
        }
    }

    void abort() {
        if (open) {
            open = false;
            run(writer.producer()::abortTransaction);
        }
    }

    private void run(Runnable step) {
        try {
            step.run();
        } catch (KafkaException e) {
            throw explain(e);
        }
    }

    /** If the broker refuses a record, the transaction is aborted and starts over. The writer then knows not to send that record again. */
    Receipt send(SpooledRows records, TopicCodec codec, DeadLetterWriter.Factory deadLetters, Runnable onRefusal)
            throws IOException {
        writer.startBatch();
        try {
            while (true) {
                begin();
                try (var receipt = new ReceiptBuilder(deadLetters.open("topic"))) {
                    if (sendAll(records, codec, receipt, onRefusal)) {
                        return receipt.build();
                    }
                }
                abort();
            }
        } catch (KafkaException e) {
            throw explain(e);
        }
    }

    /** Sends a migrated record. Throws a {@link Failure} if the topic refuses it. */
    void replace(OutgoingRecord record) {
        run(() -> writer.send(record).ifPresent(refusal -> {
            throw Fault.FATAL.failure(name, "a row with its new columns is refused: " + refusal.why(), null);
        }));
    }

    boolean isDueForCommit() {
        return System.nanoTime() - begun > TIMEOUT.dividedBy(5).toNanos();
    }

    void commit(@Nullable ProducerRecord<byte[], byte[]> marker) {
        if (marker != null) {
            run(() -> writer.send(marker));
        }
        run(writer::flush);
        if (enabled) {
            run(writer.producer()::commitTransaction);
            open = false;
        }
    }

    /** Returns false if the broker has refused a record, so that the transaction must be aborted. */
    private boolean sendAll(SpooledRows records, TopicCodec codec, ReceiptBuilder receipt, Runnable onRefusal)
            throws IOException {
        ChangelogColumn changelog = ChangelogColumn.in(codec.records().stored());
        int count = records.content().size();
        var mustAbort = new AtomicBoolean();
        var sent = new AtomicLong();
        records.forEach((row, index) -> {
            if (mustAbort.get()) {
                return;
            }
            OutgoingRecord record = codec.records().recordOf(row);
            Optional<TopicWriter.Refusal> refusal = writer.send(record);
            if (refusal.isEmpty()) {
                receipt.written(1);
            } else {
                onRefusal.run();
                receipt.refused(
                        record.value() == null
                                ? DeadLetterWriter.rowOfKey(requireNonNull(record.key()))
                                : codec.rowIn(record.value()),
                        changelog.placeOf(row),
                        refusal.get().why());
                mustAbort.set(enabled && refusal.get().sent());
            }
            requireToEndInTime((double) sent.incrementAndGet() / count);
        });
        writer.flush();
        return !mustAbort.get();
    }

    private void requireToEndInTime(double done) {
        long elapsed = System.nanoTime() - begun;
        double allowed = 0.9 * TIMEOUT.toNanos();
        if (enabled && elapsed > MIN_TIME_FOR_ESTIMATE.toNanos() && elapsed / done > allowed) {
            throw Fault.TRANSIENT.failure(
                    name,
                    "at the rate that the brokers allow, the batch would outlast its transaction, so batches are made smaller",
                    new BatchTooLargeException(allowed / (elapsed / done) / 4));
        }
    }

    private Failure explain(KafkaException e) {
        // The brokers also fence a transaction that times out, which is no sign of a second writer.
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

    /** Returns empty for a connection error. Errors of a single row never get here, because the writer returns those as refusals. */
    private static Optional<Fault> faultOf(KafkaException e) {
        if (Failure.isCausedBy(e, AuthorizationException.class)
                || Failure.isCausedBy(e, InvalidRecordException.class)) {
            return Optional.of(Fault.FATAL);
        }
        // The topic's size limit is lower than the writer assumed. The next attempt finds the real limit.
        return Failure.isCausedBy(e, RecordTooLargeException.class)
                        || Failure.isCausedBy(e, RecordBatchTooLargeException.class)
                ? Optional.of(Fault.TRANSIENT)
                : Optional.empty();
    }
}
