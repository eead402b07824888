package dev.weir.runtime.output.kafka;

import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.runtime.common.kafka.ClientProperties;
import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Scannable;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.query.Keys;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.spark.kafka.KafkaBatch;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.expressions.Window;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;

/** Writes each row as a message of a topic. */
public final class KafkaConnector implements Connector, Scannable {
    private final SinkSpec.Kafka spec;
    private final PipelinePlan plan;
    private final KafkaConnection connection;
    private final KafkaAdmin admin;

    /** The sink may share the brokers and the credentials of the source. */
    public KafkaConnector(SinkSpec.Kafka spec, SourceSpec source, ConnectorContext context) {
        ClientProperties.check("spec.sink.kafka.properties", spec.properties());
        this.spec = spec;
        this.plan = context.plan();
        this.connection = new KafkaConnection(spec.access(source), context.secrets());
        this.admin = context.clients().get(KafkaAdmin.class, connection, () -> new KafkaAdmin(connection));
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
        return new KafkaTable(connection, admin, spec.topic(), plan, request);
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
                .map(records -> valuesOf(onePerKey ? lastOfEachKey(records) : records))
                .orElseGet(request::none);
        return new Contents(rows, onePerKey, whole, whole ? List.of() : List.of(remark));
    }

    private static Dataset<Row> lastOfEachKey(Dataset<Row> records) {
        return records.withColumn("last", functions.max("offset").over(Window.partitionBy("partition", "key")))
                .filter(new Column("offset").equalTo(new Column("last")));
    }

    private static JavaRDD<String> valuesOf(Dataset<Row> records) {
        return records.select(new Column("value").cast(DataTypes.StringType))
                .na()
                .drop()
                .as(Encoders.STRING())
                .toJavaRDD();
    }

    /** Each open topic has a producer of its own, which its transactional id fences. */
    @Override
    public int maxOpenTables() {
        return 32;
    }
}
