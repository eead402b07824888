package dev.weir.runtime.output.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.Json;
import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.kafka.ClientProperties;
import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.kafka.TopicWriter;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.sink.BatchTooLargeException;
import dev.weir.runtime.output.sink.Contents;
import dev.weir.runtime.output.sink.JsonRows;
import dev.weir.runtime.output.sink.LatestRows;
import dev.weir.runtime.output.sink.Lookup;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.output.sink.ReceiptBuilder;
import dev.weir.runtime.output.sink.RowCheck;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.SinkContext;
import dev.weir.runtime.output.sink.Spool;
import dev.weir.runtime.output.sink.Writes;
import dev.weir.runtime.query.Keys;
import dev.weir.runtime.query.Query;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.common.InvalidRecordException;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.ProducerFencedException;
import org.apache.kafka.common.errors.RecordBatchTooLargeException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Tasks render and spool the records, and one producer in the driver sends them. */
public final class KafkaSink implements Sink {
    /** Also how long a dead driver's open transaction holds consumers back, if no new driver comes. */
    private static final Duration TRANSACTION_TIMEOUT = Duration.ofMinutes(5);

    /** After so long, the rate so far tells whether the transaction will end in time. */
    private static final Duration RATE_IS_KNOWN = Duration.ofSeconds(20);

    private final SinkSpec.Kafka spec;
    private final KafkaConnection connection;
    private final String timeZone;
    private final Spool spool;
    private final boolean transactional;
    private final boolean updates;
    private final MarkerTopic markers;
    private final TopicWriter writer;
    private final Path copyFolder;
    private @Nullable TopicCopy copy;
    private StructType schema = new StructType();
    private boolean hasKeys;
    private long begun;

    public KafkaSink(SinkSpec.Kafka spec, SinkContext context) {
        this.spec = spec;
        ClientProperties.check("spec.sink.kafka.properties", spec.properties());
        this.connection =
                new KafkaConnection(spec.access(context.pipeline().spec().source()), context.secrets());
        this.timeZone = context.timeZone();
        this.spool = context.spool();
        this.transactional = context.keepsMarkers();
        this.updates = context.pipeline().spec().emitsUpdates()
                || context.pipeline().spec().upsert() != null;
        this.copyFolder = context.volume().topicCopy();
        this.markers =
                MarkerTopic.of(connection, spec.topic(), context.pipeline().id());
        this.writer = new TopicWriter(connection, spec.topic());
    }

    @Override
    public Dataset<Row> shape(Query query) {
        Dataset<Row> rows = spec.keys().isEmpty()
                ? query.keyed()
                : query.keyed()
                        .withColumn(
                                Query.KEY,
                                functions.struct(OutputColumns.columns(OutputColumns.resolve(
                                        "spec.sink.kafka.keys",
                                        spec.keys(),
                                        query.rows().schema()))));
        schema = rows.schema();
        hasKeys = List.of(rows.columns()).contains(Query.KEY);
        return hasKeys
                ? rows.withColumn(
                        Query.KEY,
                        Keys.comparable(
                                new Column(Query.KEY),
                                rows.schema().apply(Query.KEY).dataType()))
                : rows;
    }

    /** A new transactional producer fences the one before it, and has its open transaction aborted or finished. */
    @Override
    public Optional<Marker> recover(boolean ranBefore) {
        closeCopy();
        writer.open(
                transactional
                        ? Map.of("transactional.id", markers.name(), "transaction.timeout.ms", (int)
                                TRANSACTION_TIMEOUT.toMillis())
                        : Map.of());
        requireKeysIfCompacted();
        if (!transactional) {
            return Optional.empty();
        }
        try (var admin = new KafkaAdmin(connection)) {
            markers.ensure(admin);
            begun = System.nanoTime();
            writer.producer().initTransactions();
        } catch (KafkaException e) {
            throw explain(e);
        }
        return markers.last();
    }

    @Override
    public Pending write(Batch batch) throws IOException {
        var form = new KafkaRecords(batch.schema(), timeZone);
        Spool.Content content = spool.fill(batch, form, form.stored());
        LatestRows records = LatestRows.of(content, form.stored(), form.orderedBy());
        return new Pending(
                content.receipt(),
                () -> content.receipt()
                        .then(send(
                                records,
                                Writes.in(form.stored()),
                                content.receipt().written(),
                                batch)),
                this::commit);
    }

    @Override
    public void find(Lookup lookup, Lookup.Found found) throws IOException {
        RowCheck form = new KafkaRecords(schema, timeZone).create();
        var reader = new JsonRows(lookup.columns());
        try {
            copy = copy != null ? copy : new TopicCopy(copyFolder, connection, spec.topic());
            copy.catchUp();
            for (int place = 0; place < lookup.keys().size(); place++) {
                byte[] key = keyOf(form, lookup.keys().get(place));
                byte[] value = key == null ? null : copy.get(key);
                if (value != null) {
                    found.take(place, reader.row(new String(value, UTF_8)));
                }
            }
        } catch (KafkaException e) {
            throw connection.explain(e);
        } catch (Misfit e) {
            throw JsonRows.unreadable(name(), e);
        }
    }

    private static byte @Nullable [] keyOf(RowCheck form, InternalRow row) {
        try {
            return form.apply(row).getBinary(KafkaRecords.KEY);
        } catch (Misfit e) {
            return null;
        }
    }

    @Override
    public Contents contents(Contents.Request request) {
        return KafkaContents.of(connection, spec.topic(), updates, request);
    }

    @Override
    public boolean commitIsAtomic() {
        return false;
    }

    /** A refusal by the broker spoils a transaction, which then starts over. The writer knows that record by then. */
    private Receipt send(LatestRows records, Writes writes, long count, Batch batch) throws IOException {
        writer.startBatch();
        try {
            while (true) {
                begun = System.nanoTime();
                if (transactional) {
                    writer.producer().beginTransaction();
                }
                try (var receipt = new ReceiptBuilder(batch.deadLetters().open("topic"))) {
                    if (sendAll(records, writes, count, receipt)) {
                        return receipt.build();
                    }
                }
                writer.producer().abortTransaction();
            }
        } catch (KafkaException e) {
            throw explain(e);
        }
    }

    /** Returns false if the transaction is spoilt. */
    private boolean sendAll(LatestRows records, Writes writes, long count, ReceiptBuilder receipt) throws IOException {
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
                requireKeysIfCompacted();
                receipt.refused(
                        value == null
                                ? Json.write(Map.of("key", new String(row.getBinary(KafkaRecords.KEY), UTF_8)))
                                : new String(value, UTF_8),
                        writes.numberOf(row),
                        refusal.get().why());
                spoilt.set(transactional && refusal.get().sent());
            }
            requireToEndInTime((double) sent.incrementAndGet() / count);
        });
        writer.flush();
        return !spoilt.get();
    }

    private void commit(Marker marker) throws IOException {
        try {
            if (transactional) {
                writer.send(markers.record(marker));
                writer.flush();
                writer.producer().commitTransaction();
            }
        } catch (KafkaException e) {
            throw explain(e);
        }
        spool.clear();
    }

    private void requireKeysIfCompacted() {
        if (!schema.isEmpty() && !hasKeys && writer.refusesNullKeys()) {
            throw Fault.PERSON.failure(name(), "it is compacted, and so needs keys. Set spec.sink.kafka.keys", null);
        }
    }

    private void requireToEndInTime(double done) {
        long elapsed = System.nanoTime() - begun;
        double allowed = 0.9 * TRANSACTION_TIMEOUT.toNanos();
        if (transactional && elapsed > RATE_IS_KNOWN.toNanos() && elapsed / done > allowed) {
            throw Fault.PASSING.failure(
                    name(),
                    "at the rate that the brokers allow, the batch would outlast its transaction, so batches are made smaller",
                    new BatchTooLargeException(allowed / (elapsed / done) / 4));
        }
    }

    private Failure explain(KafkaException e) {
        // A transaction that runs out of time is fenced too, and is no sign of a second writer.
        if (Failure.isCausedBy(e, ProducerFencedException.class)
                && System.nanoTime() - begun < TRANSACTION_TIMEOUT.toNanos()) {
            return Marker.secondWriter();
        }
        return faultOf(e)
                .map(fault -> fault.failure(
                        name(),
                        Failure.rootCause(e)
                                + (fault == Fault.PERSON ? ". Check Weir's rights, and the topic's settings" : ""),
                        e))
                .orElseGet(() -> connection.explain(e));
    }

    /** Empty for an error of the connection. What is a single row's fault, the writer has already told apart. */
    private static Optional<Fault> faultOf(KafkaException e) {
        if (Failure.isCausedBy(e, AuthorizationException.class)
                || Failure.isCausedBy(e, InvalidRecordException.class)) {
            return Optional.of(Fault.PERSON);
        }
        // The topic takes less than was thought. The next try finds out what.
        return Failure.isCausedBy(e, RecordTooLargeException.class)
                        || Failure.isCausedBy(e, RecordBatchTooLargeException.class)
                ? Optional.of(Fault.PASSING)
                : Optional.empty();
    }

    private String name() {
        return "topic " + spec.topic();
    }

    private void closeCopy() {
        Optional.ofNullable(copy).ifPresent(TopicCopy::close);
        copy = null;
    }

    @Override
    public void close() {
        closeCopy();
        writer.close();
    }
}
