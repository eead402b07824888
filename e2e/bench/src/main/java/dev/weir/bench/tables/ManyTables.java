package dev.weir.bench.tables;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.Table;
import dev.weir.api.status.Health;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.Topics;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "tables",
        description =
                "Runs many Iceberg tables in one driver, and Iceberg's sink for Kafka Connect on the same appends.")
public final class ManyTables implements Callable<Integer> {
    private static final int BUSY = 20;

    enum Part {
        /** A backlog into one table, into many, and through Kafka Connect. */
        BACKLOG,
        /** 20 busy tables among quiet ones. */
        DELAY,
        /** The same among five times as many. */
        THOUSAND,
        /** All tables busy for 20 minutes. */
        MEMORY
    }

    @Option(
            names = "--only",
            split = ",",
            description = "Some of ${COMPLETION-CANDIDATES}. MEMORY alone takes 25 minutes.")
    private List<Part> parts = List.of(Part.BACKLOG, Part.DELAY, Part.THOUSAND);

    @Option(names = "--contenders", split = ",", description = "Which of ${COMPLETION-CANDIDATES} read the backlog.")
    private List<Backlog.Contender> contenders = List.of(Backlog.Contender.values());

    @Option(names = "--tables", description = "How many tables there are.")
    private int tables = 200;

    @Option(names = "--changes", description = "The size of the backlog.")
    private int changes = 2_000_000;

    @Option(names = "--runs", description = "How often each contender reads the backlog.")
    private int runs = 1;

    @Option(names = "--commit-seconds", description = "The Connect sink's commit interval.")
    private int commitSeconds = 5;

    @Option(names = "--minutes", description = "The length of a steady load. Default: 20 for MEMORY, and otherwise 2")
    private @Nullable Integer minutes;

    @Override
    public Integer call() throws IOException {
        try (KafkaBroker broker = KafkaBroker.startForSpeed("127.0.0.1");
                var topics = new Topics(broker.bootstrapServers());
                var database = new Database("127.0.0.1")) {
            if (parts.contains(Part.BACKLOG)) {
                System.out.println(
                        new Backlog(broker, topics, database, tables, changes, commitSeconds).run(contenders, runs)
                                + "\n");
            }
            Table steady = SteadyLoad.report();
            List<Part> loads =
                    parts.stream().filter(part -> part != Part.BACKLOG).toList();
            for (Part part : loads) {
                Duration length = Duration.ofMinutes(requireNonNullElse(minutes, part == Part.MEMORY ? 20 : 2));
                new SteadyLoad(
                                broker,
                                topics,
                                database,
                                part == Part.THOUSAND ? 5 * tables : tables,
                                part == Part.MEMORY ? tables : BUSY,
                                length)
                        .addTo(steady);
            }
            if (!loads.isEmpty()) {
                System.out.println(steady);
            }
        }
        return Health.READY.exitCode();
    }
}
