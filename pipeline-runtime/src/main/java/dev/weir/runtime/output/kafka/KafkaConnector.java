package dev.weir.runtime.output.kafka;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterators;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TopicFormat;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.kafka.ClientProperties;
import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.output.encoding.Subjects;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Previewable;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.output.table.Scannable;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.query.Keys;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.spark.kafka.KafkaBatch;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.io.function.Uncheck;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.expressions.Window;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.StructType;

/** Writes each row as a message of a topic. */
public final class KafkaConnector implements Connector, Scannable, Previewable {
    private final SinkSpec.Kafka spec;
    private final PipelinePlan plan;
    private final ConnectorContext context;
    private final KafkaConnection connection;
    private final KafkaAdmin admin;

    /** The sink may share the brokers and the credentials of the source. */
    public KafkaConnector(SinkSpec.Kafka spec, SourceSpec source, ConnectorContext context) {
        ClientProperties.check("spec.sink.kafka.properties", spec.properties());
        this.spec = spec;
        this.plan = context.plan();
        this.context = context;
        this.connection = new KafkaConnection(spec.access(source), context.secrets());
        this.admin = context.clients().get(KafkaAdmin.class, connection, () -> new KafkaAdmin(connection));
    }

    @Override
    public void validate(Output output, Problems problems) {
        spec.headers()
                .forEach((name, column) -> problems.attempt(
                        () -> OutputColumns.resolveOne("spec.sink.kafka.headers." + name, column, output.columns())));
        if (spec.format() != TopicFormat.JSON) {
            Subjects.checkNames(output.columns(), "rename it with AS", problems);
        }
        if (spec.formatOfKeys() != TopicFormat.JSON
                && spec.keys().isEmpty()
                && !plan.aggregates()
                && !plan.mergesChanges()) {
            TopicCodec.keyOf(output)
                    .ifPresent(
                            key -> Subjects.checkNames(key, "name output columns in spec.sink.kafka.keys", problems));
        }
    }

    @Override
    public RowCheck.Factory checksOf(Output output) {
        RowCheck.Factory encoders = new TopicCodec(spec, output, context, false).records();
        return () -> {
            RowCheck encoder = encoders.create();
            return row -> {
                requireNonNull(encoder.apply(row));
                return row;
            };
        };
    }

    /** {@link Query#KEY} becomes the message key. The sink's own keys take the place of the query's. */
    @Override
    public Dataset<Row> arrange(Dataset<Row> given) {
        Dataset<Row> rows = spec.keys().isEmpty()
                ? given
                : given.withColumn(
                        Query.KEY,
                        functions.struct(
                                OutputColumns.columns(OutputColumns.resolve("keys", spec.keys(), given.schema()))));
        return rows.schema().getFieldIndex(Query.KEY).isEmpty()
                ? rows
                : rows.withColumn(
                        Query.KEY,
                        Keys.comparable(
                                new Column(Query.KEY),
                                rows.schema().apply(Query.KEY).dataType()));
    }

    @Override
    public Table open(TableRequest request) {
        if (plan.isOneOfMany()) {
            // Nobody can know all names in advance. The brokers' defaults give the partitions and the replicas.
            admin.ensure(new NewTopic(spec.topic(), Optional.empty(), Optional.empty())
                    .configs(plan.mergesChanges() ? Map.of("cleanup.policy", "compact") : Map.of()));
        }
        return new KafkaTable(
                connection, admin, spec.topic(), plan, request, output -> new TopicCodec(spec, output, context, true));
    }

    /** Reads the topic as a consumer of committed records would. */
    @Override
    public Contents scan(Output output, Contents.Request request) {
        boolean onePerKey = plan.emitsUpdates() || plan.mergesChanges();
        AvailableOffsets offsets = admin.available(List.of(spec.topic()));
        boolean whole = offsets.earliest().total() == 0 && (onePerKey || !admin.isCompacted(spec.topic()));
        String remark = "Retention or compaction removes rows from the topic " + spec.topic()
                + ", so a missing one proves nothing.";
        Contents.Rows rows = () -> KafkaBatch.read(request.spark(), connection, offsets.earliest(), offsets.ends())
                .map(records -> rowsOf(
                        onePerKey ? lastOfEachKey(records) : records,
                        spec,
                        output.columns(),
                        plan.timeZone(),
                        context.secrets()))
                .orElseGet(request::none);
        return new Contents(rows, onePerKey, whole, whole ? List.of() : List.of(remark));
    }

    private static Dataset<Row> lastOfEachKey(Dataset<Row> records) {
        return records.withColumn("last", functions.max("offset").over(Window.partitionBy("partition", "key")))
                .filter(new Column("offset").equalTo(new Column("last")));
    }

    private static JavaRDD<String> rowsOf(
            Dataset<Row> records, SinkSpec.Kafka spec, StructType columns, String timeZone, Secrets secrets) {
        return records.filter(new Column("value").isNotNull())
                .select("key", "value", "headers")
                .toJavaRDD()
                .mapPartitions(messages -> {
                    var stored = new StoredValues(spec, timeZone, secrets);
                    return Iterators.transform(messages, message -> {
                        Map<String, byte[]> headers = new HashMap<>();
                        (message.isNullAt(2) ? List.<Row>of() : message.<Row>getList(2))
                                .forEach(header -> headers.put(header.getString(0), header.getAs(1)));
                        return Uncheck.get(() -> stored.rowOf(message.getAs(0), message.getAs(1), headers, columns));
                    });
                });
    }

    /** Each open topic has a producer of its own, which its transactional id fences. */
    @Override
    public int maxOpenTables() {
        return 32;
    }
}
