package dev.weir.bench.speed;

import static org.apache.spark.sql.avro.functions.from_avro;
import static org.apache.spark.sql.functions.broadcast;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.count;
import static org.apache.spark.sql.functions.expr;
import static org.apache.spark.sql.functions.from_json;
import static org.apache.spark.sql.functions.min;
import static org.apache.spark.sql.functions.sum;
import static org.apache.spark.sql.functions.window;
import static org.apache.spark.sql.protobuf.functions.from_protobuf;

import dev.weir.bench.orders.AvroOrders;
import dev.weir.bench.orders.Customers;
import dev.weir.bench.orders.ProtobufOrders;
import io.delta.tables.DeltaTable;
import java.util.Arrays;
import java.util.concurrent.TimeoutException;
import org.apache.spark.api.java.function.VoidFunction2;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.streaming.DataStreamReader;
import org.apache.spark.sql.streaming.DataStreamWriter;
import org.apache.spark.sql.streaming.StreamingQuery;
import org.apache.spark.sql.streaming.StreamingQueryException;
import org.apache.spark.sql.streaming.Trigger;
import org.apache.spark.sql.types.StructType;

/**
 * The job that one would write by hand. Its fields are its arguments.
 *
 * @param name of the topic or the table to write to
 * @param url of the database, if there is one
 */
public record SparkJob(
        Workload workload, boolean tuned, String servers, String topic, String directory, String name, String url) {
    private static final String STORE = "spark.sql.streaming.stateStore.";
    private static final String CATALOG = "spark.sql.catalog.lake";
    private static final int CORES = Runtime.getRuntime().availableProcessors();

    public static void main(String[] given) throws StreamingQueryException, TimeoutException {
        var job = new SparkJob(
                Workload.valueOf(given[0]),
                Boolean.parseBoolean(given[1]),
                given[2],
                given[3],
                given[4],
                given[5],
                given[6]);
        SparkSession spark = job.session();
        job.start(job.query(job.read(spark))).awaitTermination();
        spark.stop();
    }

    private SparkSession session() {
        SparkSession.Builder session = SparkSession.builder()
                .master("local[*]")
                .config("spark.driver.host", "127.0.0.1")
                .config("spark.ui.enabled", false)
                .config("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
                .config("spark.sql.session.timeZone", "UTC");
        if (workload.isOnRocksDb()) {
            session.config(
                    STORE + "providerClass",
                    "org.apache.spark.sql.execution.streaming.state.RocksDBStateStoreProvider");
        }
        if (workload.target == Workload.Target.ICEBERG) {
            session.config(CATALOG, "org.apache.iceberg.spark.SparkCatalog")
                    .config(CATALOG + ".type", "hadoop")
                    .config(CATALOG + ".warehouse", directory);
        }
        if (workload.target == Workload.Target.DELTA) {
            session.config("spark.sql.extensions", "io.delta.sql.DeltaSparkSessionExtension")
                    .config("spark.sql.catalog.spark_catalog", "org.apache.spark.sql.delta.catalog.DeltaCatalog");
        }
        if (tuned) {
            session.config("spark.sql.shuffle.partitions", CORES)
                    .config("spark.databricks.delta.snapshotPartitions", 1)
                    .config(STORE + "rocksdb.changelogCheckpointing.enabled", true);
        }
        return session.getOrCreate();
    }

    /** Each message's offset, and its {@code order}. */
    private Dataset<Row> read(SparkSession spark) {
        DataStreamReader kafka = spark.readStream()
                .format("kafka")
                .option("kafka.bootstrap.servers", servers)
                .option("subscribe", topic)
                .option("startingOffsets", "earliest")
                .option("maxOffsetsPerTrigger", workload.batch());
        if (tuned) {
            kafka.option("kafka.max.poll.records", 10_000)
                    .option("kafka.max.partition.fetch.bytes", 4 << 20)
                    .option("kafka.receive.buffer.bytes", 1 << 20)
                    .option("kafka.fetch.max.wait.ms", 5)
                    .option("minPartitions", CORES);
        }
        Column value = col("value");
        Column order = switch (workload.feed) {
            case AVRO -> from_avro(value, AvroOrders.SCHEMA);
            case PROTOBUF -> from_protobuf(value, ProtobufOrders.MESSAGE, ProtobufOrders.descriptorSet());
            default -> from_json(value.cast("string"), schema());
        };
        return kafka.load().select(col("offset"), order.as("order"));
    }

    private StructType schema() {
        return StructType.fromDDL(workload.feed.schema());
    }

    private Dataset<Row> query(Dataset<Row> messages) {
        String delay = Workload.DELAY_MINUTES + " minutes";
        Dataset<Row> orders = messages.select(Arrays.stream(schema().fields())
                .map(field ->
                        col("order." + field.name()).cast(field.dataType()).as(field.name()))
                .toArray(Column[]::new));
        return switch (workload.query) {
            case APPEND -> orders;
            case LOOKUP -> enriched(orders);
            case UPSERT -> messages;
            case DEDUPE -> orders.withWatermark("eventTime", delay).dropDuplicatesWithinWatermark("eventId");
            case AGGREGATE ->
                orders.withWatermark("eventTime", delay)
                        .groupBy(window(col("eventTime"), "1 minute"), col("restaurant"))
                        .agg(count("*").as("orders"), sum("amount").as("revenue"))
                        .selectExpr(
                                "window.start AS window_start",
                                "window.end AS window_end",
                                "restaurant",
                                "orders",
                                "revenue");
        };
    }

    /** Tuned, it reads the table once and never again, and sends it whole to each task. */
    private Dataset<Row> enriched(Dataset<Row> orders) {
        Dataset<Row> customers = orders.sparkSession()
                .read()
                .format("jdbc")
                .option("url", url)
                .option("dbtable", Customers.TABLE)
                .load();
        return orders.join(tuned ? broadcast(customers.cache()) : customers, expr("id = " + Output.CUSTOMERS.key()))
                .drop("id");
    }

    private StreamingQuery start(Dataset<Row> rows) throws TimeoutException {
        String path = directory + "/out";
        return switch (workload.target) {
            case PARQUET -> writer(rows).format("parquet").start(path);
            case ICEBERG -> writer(rows).format("iceberg").toTable("lake.out");
            case DELTA ->
                workload.query == Workload.Query.UPSERT
                        ? forEachBatch(rows, (batch, id) -> merge(batch, id, path))
                        : writer(rows).format("delta").start(path);
            case KAFKA -> {
                DataStreamWriter<Row> kafka = writer(rows.selectExpr("to_json(struct(*)) AS value"))
                        .format("kafka")
                        .option("kafka.bootstrap.servers", servers)
                        .option("topic", name);
                yield (tuned ? kafka.option("kafka.batch.size", 128 << 10).option("kafka.linger.ms", 5) : kafka)
                        .start();
            }
            case POSTGRESQL -> forEachBatch(rows, (batch, id) -> insert(batch));
        };
    }

    private DataStreamWriter<Row> writer(Dataset<Row> rows) {
        return rows.writeStream()
                .option("checkpointLocation", directory + "/checkpoint/0")
                .trigger(Trigger.AvailableNow());
    }

    private StreamingQuery forEachBatch(Dataset<Row> rows, VoidFunction2<Dataset<Row>, Long> write)
            throws TimeoutException {
        return writer(rows).foreachBatch(write).start();
    }

    private void insert(Dataset<Row> batch) {
        batch.withColumn("address", expr("to_json(address)"))
                .write()
                .format("jdbc")
                .mode("append")
                .option("url", url + "&stringtype=unspecified&reWriteBatchedInserts=" + tuned)
                .option("dbtable", name)
                .option("batchsize", tuned ? 10_000 : 1000)
                .save();
    }

    /** Tuned, it tells Delta which files can hold the batch's keys. */
    private void merge(Dataset<Row> batch, long id, String path) {
        Dataset<Row> latest = batch.groupBy("order.userId")
                .agg(expr("max_by(order, offset)").as("order"))
                .select("order.*")
                .persist();
        if (id == 0) {
            latest.write().format("delta").save(path);
        } else {
            String same = "stored.userId = batch.userId"
                    + (tuned
                            ? " AND stored.userId >= "
                                    + latest.agg(min("userId")).first().get(0)
                            : "");
            DeltaTable.forPath(batch.sparkSession(), path)
                    .as("stored")
                    .merge(latest.as("batch"), same)
                    .whenMatched()
                    .updateAll()
                    .whenNotMatched()
                    .insertAll()
                    .execute();
        }
        latest.unpersist();
    }
}
