package dev.weir.bench.speed;

import dev.weir.api.Table;
import dev.weir.api.status.Health;
import dev.weir.bench.Runs;
import dev.weir.bench.orders.Feed;
import dev.weir.bench.orders.Orders;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.Project;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "speed",
        description = "Runs each workload in each way, in turn, and prints the medians once the outputs agree.")
public final class Speed implements Callable<Integer> {
    private static final int SMALL_TOPIC = 40_000;

    @Option(names = "--records", description = "The size of each topic, from 1,000,000 to 40,000,000.")
    private int records = 3_000_000;

    @Option(names = "--runs", description = "How often each is run.")
    private int runs = 3;

    @Option(names = "--workloads", split = ",", description = "Some of ${COMPLETION-CANDIDATES}.")
    private List<Workload> workloads = List.of(Workload.values());

    @Option(names = "--contenders", split = ",", description = "Some of ${COMPLETION-CANDIDATES}.")
    private List<Contender> contenders = List.of(Contender.WEIR, Contender.TUNED, Contender.NATIVE);

    @Option(names = "--earlier", description = "The checkout of the contender earlier, which must have been built.")
    private Path earlier = Project.ROOT;

    @Override
    public Integer call() throws IOException {
        if (records < 1_000_000 || records > 40_000_000 || runs < 1) {
            System.err.println("Give --records from 1000000 to 40000000, and --runs of at least 1.");
            return Health.INVALID.exitCode();
        }
        try (KafkaBroker broker = KafkaBroker.startForSpeed("127.0.0.1");
                Database database =
                        workloads.stream().anyMatch(Workload::needsDatabase) ? new Database("127.0.0.1") : null) {
            Map<Feed, Orders> large = new EnumMap<>(Feed.class);
            Orders small = Orders.fillForSmallBatches(broker, "few-orders", SMALL_TOPIC);
            for (Workload workload : workloads) {
                Function<Feed, Orders> topics = feed -> workload.isSmall()
                        ? small
                        : large.computeIfAbsent(feed, first -> Orders.fill(broker, "orders-" + feed, records, feed));
                System.out.println(report(workload, measure(workload, topics, database)) + "\n");
            }
        }
        return Health.READY.exitCode();
    }

    private Map<Contender, List<Run>> measure(
            Workload workload, Function<Feed, Orders> topics, @Nullable Database database) throws IOException {
        Map<Contender, List<Run>> results = new EnumMap<>(Contender.class);
        Map<Output.Digest, Contender> outputs = new HashMap<>();
        for (int round = 1; round <= runs; round++) {
            for (Contender contender :
                    contenders.stream().filter(each -> each.runs(workload)).toList()) {
                System.err.println(workload.title() + ", " + contender.title() + ", run " + round + " of " + runs);
                Run run = Run.of(contender, workload, topics.apply(contender.feedFor(workload)), database, earlier);
                Optional.ofNullable(run.digest())
                        .filter(digest -> contender != Contender.FAILING)
                        .ifPresent(digest -> outputs.put(digest, contender));
                if (outputs.size() > 1) {
                    throw new IllegalStateException("the outputs of " + workload.title() + " differ: " + outputs);
                }
                results.computeIfAbsent(contender, first -> new ArrayList<>()).add(run);
            }
        }
        return results;
    }

    private static Table report(Workload workload, Map<Contender, List<Run>> results) {
        var table = new Table(
                workload.title().toUpperCase(Locale.ROOT),
                "RECORDS/S",
                "LEAST TO MOST",
                "BATCH MS",
                "FIRST COMMIT S",
                "PROCESS S");
        List<Run> baseline = results.getOrDefault(Contender.TUNED, results.getOrDefault(Contender.WEIR, List.of()));
        results.forEach((contender, own) -> {
            var rates = own.stream().mapToDouble(Run::perSecond).summaryStatistics();
            table.row(
                    contender.title(),
                    cell("%,.0f", Run::perSecond, own, baseline),
                    String.format(Locale.ROOT, "%,.0f to %,.0f", rates.getMin(), rates.getMax()),
                    cell("%,.0f", Run::batchMillis, own, baseline),
                    cell("%.1f", Run::firstCommitSeconds, own, baseline),
                    cell("%.1f", Run::seconds, own, baseline));
        });
        return table;
    }

    /** The median, and its ratio to that of the tuned job, or without one to Weir's. */
    private static String cell(String format, ToDoubleFunction<Run> figure, List<Run> own, List<Run> baseline) {
        double median = Runs.median(own.stream().mapToDouble(figure));
        return Double.isNaN(median)
                ? "-"
                : String.format(Locale.ROOT, format, median)
                        + (baseline.isEmpty()
                                ? ""
                                : String.format(
                                        Locale.ROOT,
                                        " (%.2fx)",
                                        median / Runs.median(baseline.stream().mapToDouble(figure))));
    }
}
