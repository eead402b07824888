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
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/** Times the same backlog into one table and into many, as upserts and as appends, each by its whole process. */
record Backlog(KafkaBroker broker, Topics topics, Database database, int tables, int changes, int commitSeconds) {
    private static final String UPSERTS = "{mode: upsert, upsert: {keys: [id]}, trigger: {once: true}}";

    private record Result(double seconds, long peakMebibytes) {}

    String run(int runs) {
        topics.create("control-iceberg", 1);
        Map<String, List<Result>> results = new LinkedHashMap<>();
        try (var spread = new Changes(topics, "spread", tables, false);
                var together = new Changes(topics, "together", tables, true)) {
            spread.sendUnevenly(changes);
            together.sendUnevenly(changes);
            Map<String, Supplier<Result>> contenders = new LinkedHashMap<>();
            contenders.put(
                    "upserts, one table",
                    () -> weir(
                            together,
                            "{source: {kafka: {topicPattern: null, topic: together.t0}}, sink: {iceberg: {table: db.t0}}, "
                                    + UPSERTS.substring(1),
                            together.keys()));
            contenders.put("upserts, " + tables + " tables", () -> weir(spread, UPSERTS, spread.keys()));
            contenders.put("appends, " + tables + " tables", () -> weir(spread, "trigger: {once: true}", changes));
            contenders.put("appends, Iceberg's Connect sink", () -> connect(spread));
            contenders.put(
                    "appends, one topic by route.by",
                    () -> weir(together, "{route: {by: 'substr(target, 4)'}, trigger: {once: true}}", changes));
            for (int run = 1; run <= runs; run++) {
                contenders.forEach((name, contender) -> {
                    Runs.sync();
                    Result result = contender.get();
                    System.err.println(name + ": " + result);
                    results.computeIfAbsent(name, first -> new ArrayList<>()).add(result);
                });
            }
        }
        var report = new Table(changes + " CHANGES", "PROCESS S", "CHANGES/S", "PEAK RESIDENT MIB");
        results.forEach((name, all) -> {
            double seconds = Runs.median(all.stream().mapToDouble(Result::seconds));
            report.row(
                    name,
                    Math.round(10 * seconds) / 10.0,
                    Math.round(changes / seconds),
                    Math.round(Runs.median(all.stream().mapToDouble(Result::peakMebibytes))));
        });
        return report.toString();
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
