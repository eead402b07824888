package dev.weir.bench.speed;

import dev.weir.bench.Runs;
import dev.weir.bench.orders.Feed;
import dev.weir.bench.orders.Orders;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Python;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.apache.spark.launcher.JavaModuleOptions;

/** A way to run a workload, as a process with the same heap as every other unless it says otherwise. */
enum Contender {
    WEIR,
    /** The Weir of another checkout, such as the last release. */
    EARLIER,
    USUAL,
    TUNED,
    FLINK,
    /** Python on librdkafka and Arrow, in a process for each core. */
    NATIVE,
    CONSUMER,
    /** Weir with three checks, and three columns that it reads as text and casts. */
    CHECKED,
    /** The same where one of the casts fails on every tenth record. */
    FAILING,
    /** Weir in a small heap, where every message has a field of a new name. */
    NEW_FIELDS,
    /** Weir writing Avro to Kafka, through a registry. */
    AVRO_OUTPUT;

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
            case WEIR, EARLIER, TUNED -> true;
            case USUAL -> workload != Workload.SMALL_BATCHES_ROCKSDB;
            case FLINK ->
                workload.feed == Feed.NESTED && workload.target == Workload.Target.PARQUET && !workload.needsDatabase();
            case AVRO_OUTPUT -> workload == Workload.KAFKA;
            case NATIVE, CONSUMER -> workload == Workload.JSON;
            case CHECKED, FAILING, NEW_FIELDS -> workload == Workload.FLAT_JSON;
        };
    }

    Feed feedFor(Workload workload) {
        return switch (this) {
            case FAILING -> Feed.BAD_AMOUNTS;
            case NEW_FIELDS -> Feed.NEW_FIELDS;
            default -> workload.feed;
        };
    }

    /** Whether it leaves a Spark checkpoint, whose commits time it. The others print their own time. */
    boolean commitsBatches() {
        return this != FLINK && this != NATIVE && this != CONSUMER;
    }

    /** The checkout is that of {@link #EARLIER}. */
    List<String> command(Workload workload, Orders orders, Output output, Path checkout) {
        String jar = Project.ROOT.resolve("e2e/bench/target/weir-bench.jar").toString();
        Path directory = output.directory();
        return switch (this) {
            case WEIR, EARLIER, CHECKED, FAILING, NEW_FIELDS, AVRO_OUTPUT ->
                Runs.weirOf(
                        this == EARLIER ? checkout : Project.ROOT,
                        workload.pipeline(orders)
                                .with(output.sink())
                                .with(this == AVRO_OUTPUT ? output.inAvro() : "{}")
                                .with(
                                        workload.query == Workload.Query.LOOKUP
                                                ? Output.CUSTOMERS.lookup("url: '" + output.url() + "'")
                                                : "{}")
                                .with(this == CHECKED || this == FAILING ? CHECKS_AND_CASTS : "{}")
                                .with("trigger: {once: true}"),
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
                                workload.target == Workload.Target.ICEBERG
                                        ? jar + ":" + Project.ROOT.resolve("pipeline-runtime/target/lib/iceberg/*")
                                        : jar,
                                SparkJob.class.getName(),
                                workload.name(),
                                Boolean.toString(this == TUNED),
                                orders.servers(),
                                orders.topic(),
                                directory.toString(),
                                output.name(),
                                output.url()));
            case FLINK ->
                java(
                        List.of(
                                PARALLEL_COLLECTOR,
                                "-jar",
                                Project.ROOT
                                        .resolve("e2e/flink/target/weir-bench-flink.jar")
                                        .toString()),
                        FlinkSql.arguments(workload, orders, directory));
            case NATIVE ->
                List.of(
                        Python.PROGRAM.toString(),
                        Project.ROOT.resolve("e2e/python/native.py").toString(),
                        orders.servers(),
                        orders.topic(),
                        Integer.toString(orders.feed().partitions()),
                        directory.resolve("out").toString());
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

    String title() {
        return name().toLowerCase(Locale.ROOT);
    }
}
