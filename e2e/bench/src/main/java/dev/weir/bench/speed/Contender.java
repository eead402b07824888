package dev.weir.bench.speed;

import dev.weir.bench.Runs;
import dev.weir.bench.orders.Orders;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Project;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.apache.spark.launcher.JavaModuleOptions;

/** A way to run a workload, as a process with the same heap as every other unless it says otherwise. */
enum Contender {
    WEIR,
    USUAL,
    TUNED,
    FLINK,
    CONSUMER,
    /** Weir with three checks, and three columns that it reads as text and casts. */
    CHECKED,
    /** The same where one of the casts fails on every tenth record. */
    FAILING,
    /** Weir in a small heap, where every message has a field of a new name. */
    NEW_FIELDS;

    private static final String CHECKS_AND_CASTS = """
     source: {schema: 'eventId string, userId string, restaurant string, city string, amount string, items string, status string, eventTime timestamp'}
     checks:
       - {name: has-city, require: city IS NOT NULL}
       - {name: known-status, require: "status IN ('accepted', 'cancelled', 'delivered', 'preparing')"}
       - {name: has-items, require: items > 0}
     transform:
       select: [eventId, cast(userId AS bigint) AS userId, restaurant, city, 'cast(amount AS decimal(10,2)) AS amount', cast(items AS int) AS items, status, eventTime]
       onError: deadLetter
     """;

    private static final String PARALLEL_COLLECTOR = "-XX:+UseParallelGC";

    /** Flink has no batches, and reading is the same for every query. Opening 200 RocksDBs for each small batch would prove nothing. */
    boolean runs(Workload workload) {
        return switch (this) {
            case WEIR, TUNED -> true;
            case USUAL -> workload != Workload.SMALL_BATCHES_ROCKSDB;
            case FLINK -> !workload.isSmall() && workload != Workload.APPEND_ICEBERG;
            case CONSUMER, CHECKED, FAILING, NEW_FIELDS -> workload == Workload.APPEND;
        };
    }

    Orders.Flaw flaw() {
        return this == FAILING
                ? Orders.Flaw.BAD_AMOUNTS
                : this == NEW_FIELDS ? Orders.Flaw.NEW_FIELDS : Orders.Flaw.NONE;
    }

    /** Whether it leaves a Spark checkpoint, whose commits time it. The others print their own time. */
    boolean commitsBatches() {
        return this != FLINK && this != CONSUMER;
    }

    List<String> command(Workload workload, Orders orders, Path directory) {
        String jar = Project.ROOT.resolve("e2e/bench/target/weir-bench.jar").toString();
        return switch (this) {
            case WEIR, CHECKED, FAILING, NEW_FIELDS ->
                Runs.weir(
                        pipeline(workload, orders).with(this == CHECKED || this == FAILING ? CHECKS_AND_CASTS : "{}"),
                        directory,
                        this == NEW_FIELDS ? List.of("-Xmx384m") : Runs.HEAP);
            case USUAL, TUNED ->
                java(
                        Stream.concat(
                                        Arrays.stream(JavaModuleOptions.defaultModuleOptions()
                                                .split(" ")),
                                        Stream.of(PARALLEL_COLLECTOR).filter(option -> this == TUNED))
                                .toList(),
                        List.of(
                                "-cp",
                                workload == Workload.APPEND_ICEBERG
                                        ? jar + ":" + Project.ROOT.resolve("pipeline-runtime/target/lib/iceberg/*")
                                        : jar,
                                SparkJob.class.getName(),
                                workload.name(),
                                Boolean.toString(this == TUNED),
                                orders.servers(),
                                orders.topic(),
                                directory.toString()));
            case FLINK ->
                java(
                        List.of(
                                PARALLEL_COLLECTOR,
                                "-jar",
                                Project.ROOT
                                        .resolve("e2e/flink/target/weir-bench-flink.jar")
                                        .toString()),
                        FlinkSql.arguments(workload, orders, directory));
            case CONSUMER ->
                java(
                        List.of(PARALLEL_COLLECTOR, "-cp", jar, BareConsumer.class.getName()),
                        List.of(orders.servers(), orders.topic(), Integer.toString(orders.count())));
        };
    }

    private static List<String> java(List<String> options, List<String> arguments) {
        return Stream.of(
                        List.of(Path.of(System.getProperty("java.home"), "bin", "java")
                                .toString()),
                        Runs.HEAP,
                        options,
                        arguments)
                .flatMap(List::stream)
                .toList();
    }

    static PipelineYaml pipeline(Workload workload, Orders orders) {

        String watermark = "watermark: {column: eventTime, delay: " + Workload.DELAY_MINUTES + "m}";
        return orders.pipeline("orders")
                .with(workload == Workload.APPEND_ICEBERG ? "sink: {parquet: null, iceberg: {path: out}}" : "{}")
                .with("{trigger: {maxRecords: %d}, state: {store: %s}}"
                        .formatted(workload.batch, workload.onRocksDb ? "rocksdb" : "memory"))
                .with(
                        switch (workload.query) {
                            case APPEND -> "mode: append";
                            case DEDUPE -> "{mode: dedupe, dedupe: {keys: [eventId]}, " + watermark + "}";
                            case AGGREGATE ->
                                "{mode: aggregate, aggregate: {window: {size: 1m}, groupBy: [restaurant], metrics: ['count(*) AS orders', 'sum(amount) AS revenue']}, "
                                        + watermark + "}";
                        });
    }

    String title() {
        return name().toLowerCase(Locale.ROOT);
    }
}
