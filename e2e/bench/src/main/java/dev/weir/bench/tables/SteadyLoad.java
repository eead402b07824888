package dev.weir.bench.tables;

import dev.weir.api.Table;
import dev.weir.bench.Footprint;
import dev.weir.bench.Runs;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.Topics;
import dev.weir.runtime.common.volume.Volume;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/** Upserts a steady flow of changes into some of the tables, and measures the driver's memory and the delay from each change to its commit. */
record SteadyLoad(KafkaBroker broker, Topics topics, Database database, int tables, int busy, Duration length) {
    private static final int CHANGES_A_SECOND = 2000;
    private static final int TICKS_A_SECOND = 10;
    private static final int FIRST_ROWS = 100;

    /** The changes of the first minute are left out of the delays, as the driver is still compiling its code. */
    private static final Duration WARM_UP = Duration.ofMinutes(1);

    /** The busy tables' position after a tick's changes, which is the same in each. */
    private record Tick(Instant at, long until) {}

    static Table report() {
        return new Table(
                "TABLES",
                "BUSY",
                "MEDIAN DELAY S",
                "95% S",
                "LONGEST S",
                "PEAK RESIDENT MIB",
                "RESIDENT MIB, EVERY FIFTH OF THE RUN");
    }

    void addTo(Table report) throws IOException {
        try (var changes = new Changes(topics, "steady" + tables + "x" + busy, tables, false);
                var lake = new Lake(broker, database)) {
            IntStream.range(0, tables * FIRST_ROWS).forEach(count -> changes.send(count % tables));
            changes.flush();
            Child.output(
                    lake.weir(changes, "{mode: upsert, upsert: {keys: [id]}, trigger: {once: true}}"),
                    "",
                    Duration.ofMinutes(10));
            var commits = new CommitTimes(new Volume(lake.volume()), busy);
            List<Tick> ticks = new ArrayList<>();
            List<Long> resident = new ArrayList<>();
            try (Child driver = Child.start(lake.weir(changes, "{mode: upsert, upsert: {keys: [id]}}"))) {
                var footprint = new Footprint(driver.pid());
                Instant began = Instant.now();
                long count = WARM_UP.plus(length).toSeconds() * TICKS_A_SECOND;
                for (int tick = 1; tick <= count; tick++) {
                    LockSupport.parkNanos(
                            Duration.between(Instant.now(), began.plusMillis(1000L * tick / TICKS_A_SECOND))
                                    .toNanos());
                    IntStream.range(0, CHANGES_A_SECOND / TICKS_A_SECOND / busy * busy)
                            .forEach(change -> changes.send(change % busy));
                    ticks.add(new Tick(Instant.now(), changes.sent(0)));
                    if (tick % (count / 5) == 0) {
                        resident.add(footprint.mebibytes());
                    }
                    if (tick % (60 * TICKS_A_SECOND) == 0) {
                        commits.collect();
                    }
                }
                driver.awaitWhileAlive(() -> commits.collect().haveAllReached(changes.sent(0)));
                double[] delays = ticks.stream()
                        .filter(tick -> tick.at().isAfter(began.plus(WARM_UP)))
                        .flatMapToDouble(
                                tick -> commits.of(tick.until()).mapToDouble(at -> Runs.seconds(tick.at(), at)))
                        .sorted()
                        .toArray();
                report.row(
                        tables,
                        busy,
                        share(delays, 0.5),
                        share(delays, 0.95),
                        share(delays, 1),
                        footprint.peakMebibytes(),
                        resident);
            }
            lake.requireRows(changes.keys());
        }
    }

    private static double share(double[] sorted, double share) {
        return Math.round(10 * sorted[(int) (share * (sorted.length - 1))]) / 10.0;
    }
}
