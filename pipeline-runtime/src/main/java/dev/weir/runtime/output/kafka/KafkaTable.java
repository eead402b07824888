package dev.weir.runtime.output.kafka;

import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.kafka.TopicWriter;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.TopicIds;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.CommitAttempt;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.KeyScan;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Migratable;
import dev.weir.runtime.output.table.Migration;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.output.table.SharedTable;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.output.upkeep.ValueCopy;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Tasks serialize and spool the records, and one producer in the driver sends them. The brokers fence that producer by its transactional id,
 * so no commit has to compare markers.
 */
final class KafkaTable implements Table, SharedTable, Migratable, ValueCopy {
    /** A new version of the subject is written from at most this long after it was registered. */
    private static final Duration SCHEMA_REFRESH = Duration.ofMinutes(1);

    private final KafkaConnection connection;
    private final Function<Output, TopicCodec> codecs;
    private final KafkaAdmin admin;
    private final String topic;
    private final String name;
    private final PipelinePlan plan;
    private final TableRequest request;
    private final MarkerTopic markers;
    private final TopicWriter writer;
    private final Transactions transactions;
    private final Optional<Marker> marker;
    private @Nullable String topicId;
    /** If the pipeline has run before, a missing marker topic is created only at the first commit, because the spec may name the wrong brokers. */
    private boolean lacksMarkerTopic;

    private @Nullable TopicCopy copy;
    private boolean hasChangedSinceThePurge = true;

    KafkaTable(
            KafkaConnection connection,
            KafkaAdmin admin,
            String topic,
            PipelinePlan plan,
            TableRequest request,
            Function<Output, TopicCodec> codecs) {
        this.codecs = codecs;
        this.connection = connection;
        this.admin = admin;
        this.topic = topic;
        this.name = "topic " + topic;
        this.plan = plan;
        this.request = request;
        this.markers = MarkerTopic.of(connection, topic, request.pipelineId());
        this.writer = new TopicWriter(connection, topic);
        this.transactions = new Transactions(writer, connection, name, plan.keepsMarkers());
        request.resources().register(writer::close);
        writer.open(
                plan.keepsMarkers()
                        ? Map.of("transactional.id", markers.name(), "transaction.timeout.ms", (int)
                                Transactions.TIMEOUT.toMillis())
                        : Map.of());
        this.marker = plan.keepsMarkers() ? Optional.of(readMarker()) : Optional.empty();
    }

    private Marker readMarker() {
        lacksMarkerTopic = request.ranBefore() && !admin.topics().contains(markers.name());
        if (!lacksMarkerTopic) {
            markers.ensure(admin);
        }
        transactions.init();
        AvailableOffsets offsets = admin.available(List.of(topic));
        topicId = offsets.topicIds().get(topic);
        Marker found = lacksMarkerTopic ? Marker.NONE : markers.last().orElse(Marker.NONE);
        return hasLostRowsOf(found, offsets) ? found.beforeAnyRow() : found;
    }

    /** Whether the topic was deleted and created again. One that was mirrored to other brokers has another id too, but has records. */
    private boolean hasLostRowsOf(Marker found, AvailableOffsets offsets) {
        return found.tableId() != null
                && !TopicIds.mayBeTheSame(found.tableId(), topicId)
                && found.records().applied() > 0
                && offsets.ends().total() == 0;
    }

    @Override
    public Optional<Marker> marker() {
        return marker;
    }

    @Override
    public Binding bind(Output output) {
        var binding = new TopicBinding(output);
        binding.requireKeysIfCompacted();
        return binding;
    }

    @Override
    public boolean commitIsAtomic() {
        return false;
    }

    @Override
    public Map<String, Marker> otherMarkers() {
        AvailableOffsets offsets = admin.available(List.of(topic));
        Map<String, Marker> others = MarkerTopic.allOf(connection, admin, topic);
        others.remove(request.pipelineId());
        others.values().removeIf(other -> hasLostRowsOf(other, offsets));
        return others;
    }

    @Override
    public void commitMarker(CommitAttempt attempt) {
        requireSameTopic();
        transactions.begin();
        transactions.commit(markerRecord(attempt));
    }

    /** Only in upsert mode does the topic stand for a table, whose rows are migrated. */
    @Override
    public List<String> migrate(Output output, Migration migration, CommitAttempt attempt) throws IOException {
        if (!plan.mergesChanges() || !TopicMigration.isNeededFor(migration)) {
            return List.of();
        }
        try {
            TopicCopy stored = caughtUpCopy();
            writer.startBatch();
            return new TopicMigration(migration, output, codecs.apply(output))
                    .run(stored, transactions, markerRecord(attempt));
        } catch (KafkaException e) {
            throw connection.explain(e);
        }
    }

    private @Nullable ProducerRecord<byte[], byte[]> markerRecord(CommitAttempt attempt) {
        return attempt.marker() == null ? null : markers.record(attempt.marker().withTableId(topicId));
    }

    private void requireSameTopic() {
        if (lacksMarkerTopic) {
            markers.ensure(admin);
            lacksMarkerTopic = false;
        }
        if (plan.keepsMarkers() && !TopicIds.mayBeTheSame(topicId, admin.idOf(topic))) {
            throw Fault.TRANSIENT.failure(name, "it has just been created again", null);
        }
    }

    @Override
    public Optional<Instant> outdatedSince() {
        return TopicCopy.purgedAt(request.scratch().topicCopy()).filter(any -> hasChangedSinceThePurge);
    }

    @Override
    public void purge(Instant cutoff) throws IOException {
        try {
            caughtUpCopy().purge();
        } catch (KafkaException e) {
            throw connection.explain(e);
        }
        hasChangedSinceThePurge = false;
    }

    private TopicCopy caughtUpCopy() throws IOException {
        if (copy == null) {
            copy = new TopicCopy(request.scratch().topicCopy(), connection, admin, topic);
            request.resources().register(copy::close);
        }
        copy.catchUp();
        return copy;
    }

    private final class TopicBinding implements Binding, KeyLookup, KeyScan {
        private final Output output;
        private TopicCodec codec;
        private long madeAt = System.nanoTime();

        TopicBinding(Output output) {
            this.output = output;
            this.codec = codecs.apply(output);
        }

        @Override
        public Staged stage(BatchRows batch) throws IOException {
            if (System.nanoTime() - madeAt > SCHEMA_REFRESH.toNanos()) {
                codec = codecs.apply(output);
                madeAt = System.nanoTime();
            }
            KafkaRecords records = codec.records();
            SpooledRows rows = batch.spool(records, records.stored(), records.upsertKeys());
            hasChangedSinceThePurge = true;
            requireSameTopic();
            return new Staged() {
                @Override
                public Receipt receipt() {
                    return rows.receipt();
                }

                @Override
                public Receipt send() throws IOException {
                    return rows.receipt()
                            .followedBy(transactions.send(
                                    rows,
                                    codec,
                                    batch.context().deadLetters(),
                                    TopicBinding.this::requireKeysIfCompacted));
                }

                @Override
                public void commit(CommitAttempt attempt) {
                    transactions.commit(markerRecord(attempt));
                }

                @Override
                public void abort() {
                    transactions.abort();
                }
            };
        }

        @Override
        public long find(Lookup lookup, Lookup.RowConsumer found) throws IOException {
            RowCheck serializer = codec.records().create();
            try {
                TopicCopy stored = caughtUpCopy();
                lookup.findInJson(
                        name, key -> valueOf(Lookup.asStored(key, serializer), stored, lookup.columns()), found);
                return 0;
            } catch (KafkaException e) {
                throw connection.explain(e);
            }
        }

        @Override
        public void scan(Scan scan) throws IOException {
            try {
                caughtUpCopy()
                        .forEach((key, value) ->
                                scan.takeJson(name, codec.stored().render(value, scan.columns())));
            } catch (KafkaException e) {
                throw connection.explain(e);
            }
        }

        private @Nullable String valueOf(@Nullable InternalRow record, TopicCopy stored, StructType columns)
                throws IOException {
            byte[] key = record == null ? null : KafkaRecords.keyIn(record);
            byte[] value = key == null ? null : stored.get(key);
            return value == null ? null : codec.stored().render(value, columns);
        }

        void requireKeysIfCompacted() {
            if (codec.records().keys() == null && writer.refusesNullKeys()) {
                throw Fault.FATAL.failure(name, "it is compacted, and so needs keys. Set spec.sink.kafka.keys", null);
            }
        }
    }
}
