package dev.weir.bench.upkeep;

import dev.weir.api.Table;
import dev.weir.api.status.Health;
import dev.weir.bench.Runs;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Python;
import dev.weir.e2e.services.Scratch;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "aging",
        description = "Sends one small batch after another into a table, and compares the last with the first.")
public final class Aging implements Callable<Integer> {
    private static final int HUNDRED = 100;
    private static final int WARM = 500;
    private static final String SCAN = """
            import statistics, time, deltalake
            def scan(path):
                return delta(path).to_pyarrow_table() if format == 'delta' else iceberg({'path': path}).scan().to_arrow()
            def millis(path):
                times = []
                for _ in range(7):
                    began = time.perf_counter()
                    scan(path)
                    times.append(time.perf_counter() - began)
                return round(1000 * statistics.median(times))
            rows = scan(aged).combine_chunks()
            if format == 'delta':
                deltalake.write_deltalake(fresh, rows)
                files = len(delta(aged).file_uris())
            else:
                catalog = load_catalog('fresh', type='sql', uri='sqlite://', warehouse=fresh)
                catalog.create_namespace('n')
                table = catalog.create_table('n.t', rows.schema)
                table.append(rows)
                fresh = table.metadata_location
                files = iceberg({'path': aged}).inspect.files().num_rows
            print(rows.num_rows, len(rows['id'].unique()), sum(rows['batch'].to_pylist()), files, millis(aged), millis(fresh))
            """;

    enum Format {
        DELTA,
        ICEBERG
    }

    @Option(names = "--sink", description = "One of ${COMPLETION-CANDIDATES}.")
    private Format format = Format.ICEBERG;

    @Option(names = "--upsert", description = "Upserts, of which half change one of the last 10,000 keys.")
    private boolean upserts;

    @Option(names = "--batches", description = "At least 600.")
    private int batches = 5000;

    @Option(names = "--retain", description = "The value of upkeep.retain, if any.")
    private @Nullable String retain;

    @Option(
            names = "--dir",
            description =
                    "Keeps the table and the figures here. A run that has used up --minutes goes on when it is started again.")
    private @Nullable Path kept;

    @Option(names = "--minutes", description = "With --dir, how long one run may take.")
    private int minutes = 28;

    @Override
    public Integer call() throws IOException {
        if (batches < WARM + HUNDRED) {
            System.err.println("Give --batches of at least " + (WARM + HUNDRED) + ".");
            return Health.INVALID.exitCode();
        }
        try (Scratch scratch = Scratch.create("aging");
                KafkaBroker broker = KafkaBroker.startForSpeed("127.0.0.1")) {
            Path directory = kept == null ? scratch.path() : Files.createDirectories(kept.toAbsolutePath());
            PipelineYaml pipeline = PipelineYaml.example("orders")
                    .with("{sink: null, transform: null}")
                    .with("""
                    source: {kafka: {bootstrapServers: '%s', onDataLoss: skip}, schema: 'id long, batch int, name string, balance decimal(12,2), at timestamp'}
                    sink: {%s: {path: out}}
                    trigger: {interval: 20ms}
                    """.formatted(broker.bootstrapServers(), format.name().toLowerCase(Locale.ROOT)))
                    .with(upserts ? "{mode: upsert, upsert: {keys: [id]}}" : "{}")
                    .with(retain == null ? "{}" : "upkeep: {retain: " + retain + "}");
            try (var trickle = new Trickle(broker, pipeline, directory, upserts)) {
                trickle.run(batches, kept == null ? Instant.MAX : Instant.now().plus(Duration.ofMinutes(minutes)));
                System.out.println(
                        trickle.batches().size() < batches
                                ? trickle.batches().size() + " batches so far. Run the same command again."
                                : report(trickle, directory, scratch.path()));
            }
        }
        return Health.READY.exitCode();
    }

    private String report(Trickle trickle, Path directory, Path scratch) {
        String[] scan = Python.run(
                        SCAN,
                        Map.of(
                                "format",
                                format.name().toLowerCase(Locale.ROOT),
                                "aged",
                                directory.resolve("out").toString(),
                                "fresh",
                                scratch.resolve("fresh").toString()))
                .split(" ", -1);
        String found = String.join(" ", Arrays.copyOf(scan, 3));
        if (!found.equals(trickle.expected())) {
            throw new IllegalStateException("the table has " + found + ", and should have " + trickle.expected());
        }
        List<Trickle.Batch> all = trickle.batches();
        var table = new Table("BATCHES", "MEAN COMMIT MS", "MEDIAN", "LIVE HEAP MIB", "RESIDENT MIB");
        for (int end : IntStream.concat(
                        IntStream.of(HUNDRED, WARM),
                        IntStream.rangeClosed(1, 5)
                                .map(fifth -> fifth * batches / 5)
                                .filter(each -> each > WARM))
                .toArray()) {
            List<Trickle.Batch> hundred = all.subList(end - HUNDRED, end).stream()
                    .filter(batch -> !batch.afterStart())
                    .toList();
            Trickle.Batch measured = hundred.stream()
                    .filter(batch -> batch.heapMib() > 0)
                    .findFirst()
                    .orElseThrow();
            table.row(
                    end - HUNDRED + 1 + " to " + end,
                    Math.round(hundred.stream()
                            .mapToDouble(Trickle.Batch::commitMillis)
                            .average()
                            .orElseThrow()),
                    Math.round(Runs.median(hundred.stream().mapToDouble(Trickle.Batch::commitMillis))),
                    measured.heapMib(),
                    measured.residentMib());
        }
        return table + "\n\n"
                + new Table(
                                "ROWS",
                                "LIVE FILES",
                                "AT MOST",
                                "LONGEST WAIT MS",
                                "RESTARTS, FIRST TO LAST, MS",
                                "SCAN MS",
                                "WRITTEN AT ONCE")
                        .row(
                                scan[0],
                                scan[3],
                                all.stream()
                                        .mapToLong(Trickle.Batch::files)
                                        .max()
                                        .orElseThrow(),
                                all.stream()
                                        .filter(batch -> !batch.afterStart())
                                        .mapToLong(Trickle.Batch::waitMillis)
                                        .max()
                                        .orElseThrow(),
                                all.stream()
                                        .skip(1)
                                        .filter(Trickle.Batch::afterStart)
                                        .map(batch -> batch.waitMillis() + batch.commitMillis())
                                        .toList(),
                                scan[4],
                                scan[5]);
    }
}
