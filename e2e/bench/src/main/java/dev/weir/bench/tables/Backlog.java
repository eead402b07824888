package dev.weir.bench.tables;

import dev.weir.api.Table;
import dev.weir.bench.Footprint;
import dev.weir.bench.Runs;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.ConnectWorker;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Wait;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;

/** Times the same backlog into one table and into many, as upserts and as appends, each by its whole process. */
record Backlog(KafkaBroker broker, Topics topics, Database database, int tables, int changes, int commitSeconds) {
    private static final String ONCE = "trigger: {once: true}";
    private static final String UPSERTS = "mode: upsert, upsert: {keys: [id]}, " + ONCE;

    enum Contender {
        UPSERTS_INTO_ONE,
        UPSERTS,
        APPENDS,
        /** The same appends through Iceberg's sink for Kafka Connect. */
        CONNECT,
        /** The same appends from one topic, by {@code route.by}. */
        ROUTED
    }

    private record Result(double seconds, long peakMebibytes) {}

    String run(List<Contender> contenders, int runs) {
        topics.create("control-iceberg", 1);
        Map<Contender, List<Result>> results = new LinkedHashMap<>();
        try (var spread = new Changes(topics, "spread", tables, false);
                var together = new Changes(topics, "together", tables, true)) {
            spread.sendUnevenly(changes);
            together.sendUnevenly(changes);
            for (int run = 1; run <= runs; run++) {
                contenders.forEach(name -> {
                    Runs.sync();
                    Result result = run(name, spread, together);
                    System.err.println(name + ": " + result);
                    results.computeIfAbsent(name, first -> new ArrayList<>()).add(result);
                });
            }
        }
        var report = new Table(changes + " CHANGES", "PROCESS S", "CHANGES/S", "PEAK RESIDENT MIB");
        results.forEach((name, all) -> {
            double seconds = Runs.median(all.stream().mapToDouble(Result::seconds));
            report.row(
                    name.name().toLowerCase(Locale.ROOT),
                    Math.round(10 * seconds) / 10.0,
                    Math.round(changes / seconds),
                    Math.round(Runs.median(all.stream().mapToDouble(Result::peakMebibytes))));
        });
        return report.toString();
    }

    private Result run(Contender contender, Changes spread, Changes together) {
        return switch (contender) {
            case UPSERTS_INTO_ONE ->
                weir(
                        together,
                        "{source: {kafka: {topicPattern: null, topic: together.t0}}, sink: {iceberg: {table: db.t0}}, "
                                + UPSERTS + "}",
                        together.keys());
            case UPSERTS -> weir(spread, "{" + UPSERTS + "}", spread.keys());
            case APPENDS -> weir(spread, ONCE, changes);
            case CONNECT -> connect(spread);
            case ROUTED -> weir(together, "{route: {by: 'substr(target, 4)'}, " + ONCE + "}", changes);
        };
    }

    private Result weir(Changes input, String edit, long rows) {
        try (var lake = new Lake(broker, database)) {
            Instant began = Instant.now();
            var peak = new AtomicLong();
            try (Child driver = Child.start(lake.weir(input, edit))) {
                Wait.patiently()
                        .atMost(Duration.ofMinutes(10))
                        .pollInterval(Duration.ofMillis(100))
                        .ignoreExceptions()
                        .until(() -> {
                            if (driver.isAlive()) {
                                peak.set(new Footprint(driver.pid()).peakMebibytes());
                            }
                            return !driver.isAlive();
                        });
                var result = new Result(Runs.seconds(began, Instant.now()), peak.get());
                if (driver.await().exitCode() != 0) {
                    throw new IllegalStateException(driver.err());
                }
                lake.requireRows(rows);
                return result;
            }
        }
    }

    /** From the start of the worker until the tables show every row. */
    private Result connect(Changes input) {
        try (var lake = new Lake(broker, database)) {
            Instant began = Instant.now();
            Result result;
            try (ConnectWorker sink = lake.connect(input, commitSeconds)) {
                sink.await(() -> lake.appendedRows() >= changes);
                result = new Result(Runs.seconds(began, Instant.now()), new Footprint(sink.pid()).peakMebibytes());
            }
            lake.requireRows(changes);
            return result;
        }
    }
}
