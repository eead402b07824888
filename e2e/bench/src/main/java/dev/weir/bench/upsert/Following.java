package dev.weir.bench.upsert;

import dev.weir.api.Table;
import dev.weir.api.status.Health;
import dev.weir.bench.Runs;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.ConnectWorker;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Scratch;
import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Wait;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "following",
        description =
                "Has Debezium fill a topic from PostgreSQL, and times Weir and Debezium's JDBC sink as they copy the table from that.")
public final class Following implements Callable<Integer> {
    private static final String TABLE = "accounts";
    private static final String TOPIC = "shop.public." + TABLE;
    private static final int PARTITIONS = 2;

    /** The rows that are inserted last. Some of them are in each partition. */
    private static final int LAST_ROWS = 20;

    private static final List<String> WORKER = Stream.concat(
                    Runs.HEAP.stream(), Stream.of("-XX:TieredStopAtLevel=4", "-XX:-UseSerialGC", "-XX:+UseParallelGC"))
            .toList();
    private static final String DIGEST =
            "SELECT count(*), sum(hashtext(ROW(id, name, balance, opened, seen, token, tier)::text)) FROM ";

    @Option(
            names = "--rows",
            description = "The rows that are inserted. Half of them are then updated, and a tenth deleted.")
    private int rows = 700_000;

    @Option(
            names = "--runs",
            description = "How often Weir and the tuned sink are run. The usual one is slow, and runs once.")
    private int runs = 3;

    private enum Contender {
        WEIR,
        /** As its documentation sets it up. */
        USUAL_SINK,
        /** With a task for each partition, large batches, one write for each key of a batch, and statements of many rows. Its unnest mode cannot write a date. */
        TUNED_SINK
    }

    @Override
    public Integer call() {
        try (KafkaBroker broker = KafkaBroker.startForSpeed("127.0.0.1");
                var topics = new Topics(broker.bootstrapServers());
                var database = new Database("127.0.0.1")) {
            long messages = fill(broker, topics, database);
            Map<Contender, List<Double>> seconds = new EnumMap<>(Contender.class);
            for (int run = 1; run <= runs; run++) {
                for (Contender contender :
                        run == 1 ? List.of(Contender.values()) : List.of(Contender.WEIR, Contender.TUNED_SINK)) {
                    double took = copy(contender, contender.name().toLowerCase(Locale.ROOT) + run, broker, database);
                    System.err.println(contender + ", run " + run + " of " + runs + ": " + took + " s");
                    seconds.computeIfAbsent(contender, first -> new ArrayList<>())
                            .add(took);
                }
            }
            var report = new Table(messages + " MESSAGES", "PROCESS S", "MESSAGES/S");
            seconds.forEach((contender, times) -> {
                double median = Runs.median(times.stream().mapToDouble(Double::doubleValue));
                report.row(
                        contender.name().toLowerCase(Locale.ROOT),
                        Math.round(10 * median) / 10.0,
                        Math.round(messages / median));
            });
            System.out.println(report);
        }
        return Health.READY.exitCode();
    }

    private long fill(KafkaBroker broker, Topics topics, Database database) {
        database.execute("CREATE TABLE " + TABLE
                + " (id int PRIMARY KEY, name text, balance numeric(12,2), opened date, seen timestamp, token uuid, tier smallint); INSERT INTO "
                + TABLE + " VALUES (0)");
        topics.create(TOPIC, PARTITIONS);
        long messages = 1 + rows + rows / 2 + 2L * (rows / 10) + LAST_ROWS;
        try (var source = new ConnectWorker(
                broker.bootstrapServers(),
                Map.of(
                        "offset.flush.interval.ms",
                        "1000",
                        "producer.compression.type",
                        "lz4",
                        "producer.batch.size",
                        "500000"),
                database.debezium(TABLE),
                WORKER)) {
            source.await(source::hasOffsets);
            database.execute("INSERT INTO " + TABLE
                    + " SELECT n, md5(n::text), n / 7.0, date '2020-01-01' + n % 999, timestamp '2024-01-01' + n * interval '1.5 s', md5(n::text)::uuid, n % 5 FROM generate_series(1, "
                    + rows + ") n");
            database.execute("UPDATE " + TABLE + " SET balance = balance + 1 WHERE id > 0 AND id % 2 = 0; DELETE FROM "
                    + TABLE + " WHERE id > 0 AND id % 10 = 0; INSERT INTO " + TABLE
                    + " SELECT -n FROM generate_series(1, " + LAST_ROWS + ") n");
            Wait.patiently()
                    .atMost(Duration.ofMinutes(10))
                    .until(() -> topics.endOffsets(TOPIC).values().stream()
                                    .mapToLong(Long::longValue)
                                    .sum()
                            >= messages);
        }
        database.dropSlot(TABLE);
        return messages;
    }

    /** From the start of the process until the copy has the last rows. */
    private static double copy(Contender contender, String copy, KafkaBroker broker, Database database) {
        database.execute("CREATE TABLE " + copy + " (LIKE " + TABLE + " INCLUDING ALL); CHECKPOINT");
        Runs.sync();
        String url = "jdbc:postgresql://127.0.0.1:" + database.port() + "/postgres?user=postgres";
        Instant began = Instant.now();
        double seconds;
        if (contender == Contender.WEIR) {
            try (Scratch directory = Scratch.create("following")) {
                PipelineYaml pipeline = PipelineYaml.example(TABLE)
                        .named(copy)
                        .with(
                                "{source: {kafka: {bootstrapServers: '%s'}}, sink: {delta: null, jdbc: {url: '%s', table: %s}}}"
                                        .formatted(broker.bootstrapServers(), url, copy));
                Child.output(Runs.weir(pipeline, directory.path(), Runs.HEAP), "", Duration.ofMinutes(10));
                seconds = Runs.seconds(began, Instant.now());
            }
        } else {
            try (var sink = new ConnectWorker(
                    broker.bootstrapServers(),
                    contender == Contender.TUNED_SINK
                            ? Map.of(
                                    "consumer.max.poll.records",
                                    "5000",
                                    "consumer.max.partition.fetch.bytes",
                                    "8000000")
                            : Map.of(),
                    sink(contender, copy, url),
                    WORKER)) {
                sink.await(() -> database.lines("SELECT id FROM " + copy + " WHERE id < 0")
                                .size()
                        == LAST_ROWS);
                seconds = Runs.seconds(began, Instant.now());
                sink.await(() -> database.lines(DIGEST + copy).equals(database.lines(DIGEST + TABLE)));
            }
        }
        if (!database.lines(DIGEST + copy).equals(database.lines(DIGEST + TABLE))) {
            throw new IllegalStateException("the copy of " + contender + " differs from its source");
        }
        database.execute("DROP TABLE " + copy);
        return seconds;
    }

    private static Map<String, String> sink(Contender contender, String copy, String url) {
        Map<String, String> settings = new HashMap<>(Map.of(
                "name",
                copy,
                "connector.class",
                "io.debezium.connector.jdbc.JdbcSinkConnector",
                "topics",
                TOPIC,
                "connection.url",
                url,
                "connection.username",
                "postgres",
                "connection.password",
                "unused",
                "insert.mode",
                "upsert",
                "delete.enabled",
                "true",
                "primary.key.mode",
                "record_key",
                "collection.name.format",
                copy));
        if (contender == Contender.TUNED_SINK) {
            settings.putAll(Map.of(
                    "tasks.max",
                    Integer.toString(PARTITIONS),
                    "batch.size",
                    "5000",
                    "use.reduction.buffer",
                    "true",
                    "connection.url",
                    url + "&reWriteBatchedInserts=true"));
        }
        return settings;
    }
}
