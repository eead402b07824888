package dev.weir.runtime.output.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.SourceSpec;
import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.input.change.Placeholders;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.schema.MetadataColumn;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.apache.commons.io.function.IOBiConsumer;
import org.apache.commons.io.function.IOConsumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Reads a compacted topic for a lookup, through a {@link TopicCopy}. */
public final class TopicLookupTable implements LookupTable {
    private static final int MAX_RECENT_KEYS = 100_000;
    private static final Duration PURGE_AFTER = Duration.ofDays(1);

    private final String topic;
    private final KafkaConnection connection;
    private final KafkaAdmin admin;
    private final StructType fields;
    private final Decoder.Factory decoders;
    private final @Nullable Placeholders placeholders;
    private final Path folder;
    private @Nullable TopicCopy copy;
    private Map<String, String> topicIds = Map.of();

    /** The keys that have had a message since the copy was last read whole. It is null if there are too many, or no such reading. */
    private @Nullable Set<byte[]> recent;

    /** The columns of that reading. One of many tables that reads other columns has had its own at another time. */
    private StructType lastRead = new StructType();

    private long messages;

    public TopicLookupTable(SourceSpec source, ConnectorContext context, Path folder) {
        this.topic = requireNonNull(source.kafka()).allTopics().get(0);
        this.connection = KafkaConnection.toSource(source, context.secrets());
        this.admin = context.clients().get(KafkaAdmin.class, connection, () -> new KafkaAdmin(connection));
        this.fields = Plans.withPlainStrings(DeclaredSchema.parse(source.ddl()));
        this.decoders =
                Formats.of(source, context.plan().zone(), context.secrets()).decoders(fields, fields.size() + 1);
        this.placeholders = source.hasEnvelope() ? new Placeholders(source.debeziumOptions(), fields) : null;
        this.folder = folder;
    }

    @Override
    public LookupTable.Snapshot open() {
        return new LastValues();
    }

    private TopicCopy caughtUp() throws IOException {
        Map<String, String> ids = admin.available(List.of(topic)).topicIds();
        if (copy == null || !ids.equals(topicIds)) {
            close();
            copy = new TopicCopy(folder, connection, admin, topic);
            topicIds = ids;
            recent = null;
            messages++;
        }
        try {
            copy.catchUp(this::note);
        } catch (KafkaException e) {
            throw connection.explain(e);
        }
        if (TopicCopy.purgedAt(folder)
                .filter(Instant.now().minus(PURGE_AFTER)::isAfter)
                .isPresent()) {
            copy.purge();
        }
        return copy;
    }

    private void note(ConsumerRecord<byte[], byte[]> message) {
        if (message.key() == null) {
            throw LookupTable.invalid(
                    "has a message without a key, at offset " + message.offset() + " of partition "
                            + message.partition()
                            + ", which no later one could replace. Look up a topic whose messages all have keys, such as one that a pipeline fills with sink.kafka.keys");
        }
        messages++;
        if (recent != null && recent.add(message.key()) && recent.size() > MAX_RECENT_KEYS) {
            recent = null;
        }
    }

    private final class LastValues implements LookupTable.Snapshot {
        private @Nullable TopicCopy values;
        private List<AbsentColumn> watched = List.of();

        @Override
        public StructType schema() {
            String key = MetadataColumn.KEY.column();
            return Structs.find(fields, key).isPresent() ? fields : fields.add(key, DataTypes.StringType);
        }

        private TopicCopy values() throws IOException {
            values = values == null ? caughtUp() : values;
            return values;
        }

        @Override
        public Optional<String> version() throws IOException {
            requireNonNull(values());
            return Optional.of(Long.toString(messages));
        }

        @Override
        public void read(StructType columns, IOConsumer<InternalRow> rows) throws IOException {
            watched = Arrays.stream(columns.fieldNames())
                    .filter(name -> Structs.find(fields, name).isPresent())
                    .map(name -> new AbsentColumn(name, fields.fieldIndex(name), decoders))
                    .toList();
            values().forEach(reader(columns, rows));
            recent = new TreeSet<>(Arrays::compare);
            lastRead = columns;
        }

        @Override
        public Optional<String> doubt() {
            // Every column is asked, as a later one may be misspelt.
            List<String> doubts =
                    watched.stream().flatMap(column -> column.doubt().stream()).toList();
            return doubts.stream().findFirst();
        }

        @Override
        public void find(StructType columns, Map<StructField, Set<Object>> wanted, IOConsumer<InternalRow> rows)
                throws IOException {
            TopicCopy all = values();
            IOBiConsumer<byte[], byte[]> reader = reader(columns, rows);
            if (recent == null || !columns.equals(lastRead)) {
                all.forEach(reader);
                return;
            }
            for (byte[] key : recent) {
                byte[] value = all.get(key);
                if (value != null) {
                    reader.accept(key, value);
                }
            }
        }

        private IOBiConsumer<byte[], byte[]> reader(StructType columns, IOConsumer<InternalRow> rows) {
            Decoder decoder = decoders.create();
            StructType all = schema();
            Projection wanted = Projection.of(all, List.of(columns.fields()));
            var ordinals = new BitSet();
            Arrays.stream(columns.fieldNames()).mapToInt(all::fieldIndex).forEach(ordinals::set);
            return (key, value) -> {
                var message = new Payload(value, FileContext.NONE, topic, header -> null, false);
                List<Decoded> records = decoder.decode(message);
                if (records.size() != 1) {
                    throw unreadable(key, "it holds " + records.size() + " records");
                }
                if (records.get(0) instanceof Rejection rejection) {
                    throw unreadable(key, rejection.message());
                }
                if (records.get(0) instanceof Decoded.Fields record
                        && (record.event() == null || !record.event().isDelete())) {
                    if (placeholders != null && placeholders.takeFrom(record).intersects(ordinals)) {
                        throw unreadable(
                                key,
                                "a column is left out as unchanged, so the source table needs REPLICA IDENTITY FULL");
                    }
                    watched.forEach(column -> column.add(message, record.values()));
                    record.values()[fields.size()] = UTF8String.fromBytes(key);
                    rows.accept(wanted.apply(new GenericInternalRow(record.values())));
                }
            };
        }
    }

    private static Failure unreadable(byte[] key, String why) {
        return LookupTable.invalid(
                "has a message" + Sensitive.of(" with the key " + new String(key, UTF_8)) + " that is no row: " + why
                        + ". Correct the lookup's schema or format, or send that key another value or a tombstone and restart the driver");
    }

    @Override
    public void close() {
        Optional.ofNullable(copy).ifPresent(TopicCopy::close);
        copy = null;
    }
}
