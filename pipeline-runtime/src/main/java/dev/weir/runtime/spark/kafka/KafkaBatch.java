package dev.weir.runtime.spark.kafka;

import dev.weir.api.Json;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Reads ranges of offsets with Spark's Kafka connector, so that an audit shares no fetching code with the engine. */
public final class KafkaBatch {
    private KafkaBatch() {}

    /** The committed messages, in the connector's columns, with one task for each partition. Empty if the ranges are. */
    public static Optional<Dataset<Row>> read(
            SparkSession spark, KafkaConnection connection, Offsets from, Offsets until) {
        Set<Partition> partitions = from.behind(until).keySet();
        if (partitions.isEmpty()) {
            return Optional.empty();
        }
        Map<String, String> options = new HashMap<>();
        connection.consumerSettings().forEach((name, value) -> options.put("kafka." + name, value.toString()));
        return Optional.of(spark.read()
                .format("kafka")
                .options(options)
                .option(
                        "assign",
                        Json.write(partitions.stream()
                                .collect(Collectors.groupingBy(
                                        Partition::topic, Collectors.mapping(Partition::index, Collectors.toList())))))
                .option("startingOffsets", from.only(partitions).toString())
                .option("endingOffsets", until.only(partitions).toString())
                .option("includeHeaders", true)
                // Retention may move on meanwhile, and the audit counts what it misses.
                .option("failOnDataLoss", false)
                .load());
    }
}
