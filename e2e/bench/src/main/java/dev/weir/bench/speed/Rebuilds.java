package dev.weir.bench.speed;

import dev.weir.api.Table;
import dev.weir.api.status.Health;
import dev.weir.bench.Footprint;
import dev.weir.bench.Runs;
import dev.weir.bench.orders.Feed;
import dev.weir.bench.orders.Orders;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Wait;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "rebuilds", description = "Fills a table, and then times a rebuild of all of it and one of a tenth.")
public final class Rebuilds implements Callable<Integer> {
    /** What a driver has in a pod of 2 GiB. The heap grows only as it is needed, so that the peaks can differ. */
    private static final List<String> HEAP = List.of("-Xmx1g");

    private static final Pattern OFFSETS_READ = Pattern.compile("Rebuild 2 has replaced .* from ([0-9]+) offsets");

    @Option(names = "--records", split = ",", description = "The topics' sizes.")
    private List<Integer> sizes = List.of(1_000_000, 10_000_000);

    @Option(names = "--workloads", split = ",", description = "Some of those of the speed benchmark.")
    private List<Workload> workloads =
            List.of(Workload.ICEBERG, Workload.DELTA, Workload.POSTGRESQL, Workload.DEDUPE_ROCKSDB, Workload.UPSERT);

    private record Timed(double seconds, long peakMebibytes, String log) {}

    @Override
    public Integer call() throws IOException {
        var report = new Table(
                "WORKLOAD", "RECORDS", "USUAL /S", "REBUILD /S", "RATIO", "USUAL MiB", "REBUILD MiB", "A TENTH READS");
        try (KafkaBroker broker = KafkaBroker.startForSpeed("127.0.0.1");
                var database = new Database("127.0.0.1")) {
            for (int size : sizes) {
                Map<Feed, Orders> topics = new EnumMap<>(Feed.class);
                for (Workload workload : workloads) {
                    System.err.println(workload.title() + ", " + size + " records");
                    Orders orders = topics.computeIfAbsent(
                            workload.feed, feed -> Orders.fill(broker, "orders-" + feed + size, size, feed));
                    try (var output = new Output(workload, orders, database)) {
                        report.row(measure(workload, orders, output));
                    }
                }
            }
        }
        System.out.println(report);
        return Health.READY.exitCode();
    }

    /** A run that finds nothing to do gives the time of the start, which both rates leave out. */
    private static Object[] measure(Workload workload, Orders orders, Output output) throws IOException {
        PipelineYaml pipeline = workload.pipeline(orders).with(output.sink());
        Timed usual = run(pipeline, output);
        Output.Digest before = output.digest();
        double start = run(pipeline, output).seconds();
        Timed whole = run(pipeline.with("rebuild: {run: 1}"), output);
        String share = "-";
        if (workload.target != Workload.Target.PARQUET) {
            Instant from = Orders.START.plusMillis(orders.count() / 2);
            Matcher read = OFFSETS_READ.matcher(run(
                            pipeline.with("rebuild: {run: 2, column: eventTime, from: '%s', to: '%s'}"
                                    .formatted(from, from.plusMillis(orders.count() / 10))),
                            output)
                    .log());
            share = read.results()
                    .map(found ->
                            String.format(Locale.ROOT, "%.3f", Double.parseDouble(found.group(1)) / orders.count()))
                    .findFirst()
                    .orElseThrow();
        }
        if (!whole.log().contains("Rebuild 1 has replaced") || !output.digest().equals(before)) {
            throw new IllegalStateException("the rebuilds of " + workload.title() + " have not given the same rows");
        }
        return new Object[] {
            workload.title(),
            orders.count(),
            Math.round(orders.count() / (usual.seconds() - start)),
            Math.round(orders.count() / (whole.seconds() - start)),
            String.format(Locale.ROOT, "%.2f", (usual.seconds() - start) / (whole.seconds() - start)),
            usual.peakMebibytes(),
            whole.peakMebibytes(),
            share
        };
    }

    private static Timed run(PipelineYaml pipeline, Output output) {
        Runs.sync();
        Instant began = Instant.now();
        var peak = new AtomicLong();
        try (Child driver = Child.start(Runs.weir(pipeline, output.directory(), HEAP))) {
            Wait.patiently()
                    .atMost(Duration.ofMinutes(20))
                    .pollInterval(Duration.ofMillis(50))
                    .ignoreExceptions()
                    .until(() -> {
                        peak.set(driver.isAlive() ? new Footprint(driver.pid()).peakMebibytes() : peak.get());
                        return !driver.isAlive();
                    });
            Child.Result result = driver.await();
            if (result.exitCode() != 0) {
                throw new IllegalStateException(result.err());
            }
            return new Timed(Runs.seconds(began, Instant.now()), peak.get(), result.out() + result.err());
        }
    }
}
