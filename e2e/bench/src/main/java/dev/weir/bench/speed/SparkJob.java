package dev.weir.bench.speed;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.count;
import static org.apache.spark.sql.functions.from_json;
import static org.apache.spark.sql.functions.sum;
import static org.apache.spark.sql.functions.window;

import dev.weir.bench.orders.Orders;
import java.util.concurrent.TimeoutException;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.streaming.DataStreamReader;
import org.apache.spark.sql.streaming.DataStreamWriter;
import org.apache.spark.sql.streaming.StreamingQueryException;
import org.apache.spark.sql.streaming.Trigger;
import org.apache.spark.sql.types.StructType;

/** The job that one would write by hand. Its arguments are the workload, whether it is tuned, the broker, the topic and a directory. */
public final class SparkJob {
    private static final String STORE = "spark.sql.streaming.stateStore.";

    private static final String CATALOG = "spark.sql.catalog.lake";

    private SparkJob() {}

    public static void main(String[] arguments) throws StreamingQueryException, TimeoutException {
        Workload workload = Workload.valueOf(arguments[0]);
        boolean tuned = Boolean.parseBoolean(arguments[1]);
        SparkSession.Builder session = SparkSession.builder()
                .master("local[*]")
                .config("spark.driver.host", "127.0.0.1")
                .config("spark.ui.enabled", false)
                .config("spark.sql.session.timeZone", "UTC");
        if (workload.onRocksDb) {
            session.config(
                    STORE + "providerClass",
                    "org.apache.spark.sql.execution.streaming.state.RocksDBStateStoreProvider");
        }
        boolean iceberg = workload == Workload.APPEND_ICEBERG;
        if (iceberg) {
            session.config(CATALOG, "org.apache.iceberg.spark.SparkCatalog")
                    .config(CATALOG + ".type", "hadoop")
                    .config(CATALOG + ".warehouse", arguments[4]);
        }
        if (tuned) {
            session.config("spark.sql.shuffle.partitions", Runtime.getRuntime().availableProcessors())
                    .config(STORE + "rocksdb.changelogCheckpointing.enabled", true);
        }
        SparkSession spark = session.getOrCreate();
        DataStreamReader kafka = spark.readStream()
                .format("kafka")
                .option("kafka.bootstrap.servers", arguments[2])
                .option("subscribe", arguments[3])
                .option("startingOffsets", "earliest")
                .option("maxOffsetsPerTrigger", workload.batch);
        if (tuned) {
            kafka.option("kafka.max.poll.records", 10_000)
                    .option("kafka.max.partition.fetch.bytes", 4 << 20)
                    .option("kafka.receive.buffer.bytes", 1 << 20)
                    .option("kafka.fetch.max.wait.ms", 5);
        }
        Dataset<Row> orders = kafka.load()
                .select(from_json(col("value").cast("string"), StructType.fromDDL(Orders.SCHEMA))
                        .as("order"))
                .select("order.*");
        DataStreamWriter<Row> writer = query(workload, orders)
                .writeStream()
                .option("checkpointLocation", arguments[4] + "/checkpoint/0")
                .trigger(Trigger.AvailableNow());
        (iceberg
                        ? writer.format("iceberg").toTable("lake.out")
                        : writer.format("parquet").start(arguments[4] + "/out"))
                .awaitTermination();
        spark.stop();
    }

    private static Dataset<Row> query(Workload workload, Dataset<Row> orders) {
        String delay = Workload.DELAY_MINUTES + " minutes";
        return switch (workload.query) {
            case APPEND -> orders;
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
}
