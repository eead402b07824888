package dev.weir.runtime.output.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.common.kafka.ClientProperties;
import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.kafka.TopicWriter;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.TopicIds;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.sink.Contents;
import dev.weir.runtime.output.sink.JsonRows;
import dev.weir.runtime.output.sink.LatestRows;
import dev.weir.runtime.output.sink.Lookup;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.Migration;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.output.sink.RowCheck;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.SinkContext;
import dev.weir.runtime.output.sink.Spool;
import dev.weir.runtime.output.sink.Writes;
import dev.weir.runtime.query.Keys;
import dev.weir.runtime.query.Query;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.common.KafkaException;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Tasks render and spool the records, and one producer in the driver sends them. */
public final class KafkaSink implements Sink, Sink.Markers {

    private final SinkSpec.Kafka spec;
    private final KafkaConnection connection;
    private final String timeZone;
    private final Spool spool;
    private final boolean transactional;
    private final boolean updates;
    private final MarkerTopic markers;
    private final TopicWriter writer;
    private final KafkaAdmin admin;
    private final Transactions transactions;
    private final String pipelineId;
    private final Path copyFolder;
    private @Nullable TopicCopy copy;
    private StructType schema = new StructType();
    private boolean hasKeys;

    private @Nullable String topicId;
    private boolean mayLackItsMarkerTopic;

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
        this.admin = new KafkaAdmin(connection);
        this.transactions = new Transactions(writer, connection, name(), transactional, this::requireKeysIfCompacted);
        this.pipelineId = context.pipeline().id();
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

    @Override
    public Optional<Marker> recover(boolean ranBefore) {
        closeCopy();
        writer.open(
                transactional
                        ? Map.of("transactional.id", markers.name(), "transaction.timeout.ms", (int)
                                Transactions.TIMEOUT.toMillis())
                        : Map.of());
        requireKeysIfCompacted();
        if (!transactional) {
            return Optional.empty();
        }
        mayLackItsMarkerTopic = ranBefore && !admin.topics().contains(markers.name());
        if (!mayLackItsMarkerTopic) {
            markers.ensure(admin);
        }
        transactions.init();
        AvailableOffsets topic = admin.available(List.of(spec.topic()));
        topicId = topic.topicIds().get(spec.topic());
        Marker marker =
                (mayLackItsMarkerTopic ? Optional.<Marker>empty() : markers.last()).orElseGet(Marker::ofAnEmptySink);
        return Optional.of(hasLostRowsOf(marker, topic) ? marker.beforeAnyRow() : marker);
    }

    /** A topic that was mirrored to other brokers has another id too, but then it has records. */
    private boolean hasLostRowsOf(Marker marker, AvailableOffsets topic) {
        return marker.tableId() != null
                && !TopicIds.mayBeTheSame(marker.tableId(), topicId)
                && marker.records().taken() > 0
                && topic.ends().total() == 0;
    }

    @Override
    public Optional<Markers> markers() {
        return transactional ? Optional.of(this) : Optional.empty();
    }

    @Override
    public Map<String, Marker> ofOthers() {
        AvailableOffsets topic = admin.available(List.of(spec.topic()));
        Map<String, Marker> others = MarkerTopic.allOf(connection, admin, spec.topic());
        others.remove(pipelineId);
        others.values().removeIf(marker -> hasLostRowsOf(marker, topic));
        return others;
    }

    @Override
    public void store(Marker marker) throws IOException {
        requireTheSameTopic();
        transactions.begin();
        commit(marker);
    }

    private void requireTheSameTopic() {
        if (mayLackItsMarkerTopic) {
            markers.ensure(admin);
            mayLackItsMarkerTopic = false;
        }
        if (transactional && !TopicIds.mayBeTheSame(topicId, admin.idOf(spec.topic()))) {
            throw Fault.TRANSIENT.failure(name(), "it has just been created again", null);
        }
    }

    /** Only an upsert's topic stands for a table. */
    @Override
    public List<String> alter(Migration migration, @Nullable Marker marker) throws IOException {
        var rows = Writes.in(schema).areUpserts()
                ? new TopicMigration(
                        migration, (StructType) schema.apply(Query.KEY).dataType(), timeZone)
                : null;
        if (rows == null || !rows.isNeeded()) {
            return List.of();
        }
        try {
            TopicCopy stored = caughtUp();
            writer.startBatch();
            return rows.run(stored, transactions, marker == null ? null : markers.record(marker));
        } catch (KafkaException e) {
            throw connection.explain(e);
        }
    }

    @Override
    public Pending write(Batch batch) throws IOException {
        var form = new KafkaRecords(batch.schema(), timeZone);
        Spool.Content content = spool.fill(batch, form, form.stored());
        LatestRows records = LatestRows.of(content, form.stored(), form.orderedBy());
        requireTheSameTopic();
        return new Pending(
                content.receipt(),
                () -> content.receipt()
                        .then(transactions.send(
                                records,
                                Writes.in(form.stored()),
                                content.receipt().written(),
                                batch.deadLetters())),
                this::commit);
    }

    @Override
    public void find(Lookup lookup, Lookup.Found found) throws IOException {
        RowCheck form = new KafkaRecords(schema, timeZone).create();
        var reader = new JsonRows(lookup.columns());
        try {
            TopicCopy rows = caughtUp();
            for (int place = 0; place < lookup.keys().size(); place++) {
                byte[] key = keyOf(form, lookup.keys().get(place));
                byte[] value = key == null ? null : rows.get(key);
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

    private TopicCopy caughtUp() throws IOException {
        copy = copy != null ? copy : new TopicCopy(copyFolder, connection, spec.topic());
        copy.catchUp();
        return copy;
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

    private void commit(Marker marker) throws IOException {
        transactions.commit(markers.record(marker.in(topicId)));
        spool.clear();
    }

    private void requireKeysIfCompacted() {
        if (!schema.isEmpty() && !hasKeys && writer.refusesNullKeys()) {
            throw Fault.FATAL.failure(name(), "it is compacted, and so needs keys. Set spec.sink.kafka.keys", null);
        }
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
        admin.close();
    }
}
