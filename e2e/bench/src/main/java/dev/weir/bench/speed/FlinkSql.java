package dev.weir.bench.speed;

import dev.weir.bench.orders.Orders;
import java.nio.file.Path;
import java.util.List;

/** The workloads in Flink's SQL, with checkpoints, and with the settings that its manual gives for throughput. */
final class FlinkSql {
    private FlinkSql() {}

    static List<String> arguments(Workload workload, Orders orders, Path directory) {
        String columns =
                "eventId STRING, userId BIGINT, restaurant STRING, amount DECIMAL(10,2), status STRING, address ROW<city STRING, zip INT>";
        String source = """
                CREATE TABLE orders (%s, eventTime TIMESTAMP_LTZ(3), arrival AS PROCTIME(),
                  WATERMARK FOR eventTime AS eventTime - INTERVAL '%d' MINUTE)
                WITH ('connector' = 'kafka', 'properties.bootstrap.servers' = '%s', 'topic' = '%s', 'format' = 'json',
                  'json.timestamp-format.standard' = 'ISO-8601', 'scan.startup.mode' = 'earliest-offset',
                  'scan.bounded.mode' = 'latest-offset', 'properties.max.poll.records' = '10000',
                  'properties.max.partition.fetch.bytes' = '4194304', 'properties.receive.buffer.bytes' = '1048576')
                """.formatted(columns, Workload.DELAY_MINUTES, orders.servers(), orders.topic());
        String output = workload.query == Workload.Query.AGGREGATE
                ? "window_start TIMESTAMP(3), window_end TIMESTAMP(3), restaurant STRING, orders BIGINT, revenue DECIMAL(20,2)"
                : columns + ", eventTime TIMESTAMP_LTZ(3)";
        String fields = "SELECT eventId, userId, restaurant, amount, status, address, eventTime FROM ";
        String query = switch (workload.query) {
            case APPEND -> fields + "orders";
            case LOOKUP -> throw new IllegalArgumentException("Flink runs no lookup here");
            case UPSERT -> throw new IllegalArgumentException("Flink cannot upsert into Parquet");
            case DEDUPE ->
                fields
                        + "(SELECT *, ROW_NUMBER() OVER (PARTITION BY eventId ORDER BY arrival) AS place FROM orders) WHERE place = 1";
            case AGGREGATE ->
                "SELECT window_start, window_end, restaurant, COUNT(*), SUM(amount)"
                        + " FROM TUMBLE(TABLE orders, DESCRIPTOR(eventTime), INTERVAL '1' MINUTE) GROUP BY window_start, window_end, restaurant";
        };
        return List.of(
                "parallelism.default=" + Runtime.getRuntime().availableProcessors(),
                "pipeline.object-reuse=true",
                "table.local-time-zone=UTC",
                // Flink forgets a key by the wall clock only. In this time it reads about as many as the others
                // remember.
                "table.exec.state.ttl=15s",
                "state.backend.type=" + (workload.isOnRocksDb() ? "rocksdb" : "hashmap"),
                "taskmanager.memory.managed.size=512m",
                "execution.checkpointing.incremental=true",
                "execution.checkpointing.interval=5s",
                "execution.checkpointing.dir=" + directory.resolve("checkpoint").toUri(),
                "rest.bind-address=127.0.0.1",
                "jobmanager.bind-host=127.0.0.1",
                "restart-strategy.type=none",
                source,
                "CREATE TABLE output (" + output
                        + ") WITH ('connector' = 'filesystem', 'format' = 'parquet', 'parquet.utc-timezone' = 'true', 'path' = '"
                        + directory.resolve("out").toUri() + "')",
                "INSERT INTO output " + query);
    }
}
