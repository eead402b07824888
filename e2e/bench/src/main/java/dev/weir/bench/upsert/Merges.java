package dev.weir.bench.upsert;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.Table;
import dev.weir.api.status.Health;
import dev.weir.bench.Runs;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Scratch;
import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Unchecked;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "merges", description = "Fills Delta tables by upserts, and times batches of 1,000 changes in each.")
public final class Merges implements Callable<Integer> {
    private static final int CHANGES = 1000;
    private static final int RECENT_KEYS = 50_000;
    private static final int RECENT_BATCHES = 16;
    private static final int SPREAD_BATCHES = 3;

    @Option(names = "--rows", split = ",", description = "The tables' sizes.")
    private List<Integer> sizes = List.of(2_000_000, 20_000_000);

    private final Random random = new Random(1);

    @Override
    public Integer call() throws IOException {
        var report = new Table("ROWS", "FILL ROWS/S", "RECENT KEYS MS", "SPREAD KEYS MS", "RECENT KEYS AFTER THAT MS");
        try (KafkaBroker broker = KafkaBroker.startForSpeed("127.0.0.1");
                var topics = new Topics(broker.bootstrapServers())) {
            for (int rows : sizes) {
                try (Scratch directory = Scratch.create("merges")) {
                    PipelineYaml pipeline = PipelineYaml.example("accounts")
                            .named("accounts-" + rows)
                            .with(
                                    "source: {kafka: {bootstrapServers: '%s', topic: accounts-%d}, envelope: none, schema: 'id long, name string, balance decimal(12,2), at timestamp'}"
                                            .formatted(broker.bootstrapServers(), rows));
                    topics.create(pipeline.topic(), 2);
                    report.row(measure(new Subject(topics, pipeline, directory.path()), rows)
                            .toArray());
                }
            }
        }
        System.out.println(report);
        return Health.READY.exitCode();
    }

    private record Subject(Topics topics, PipelineYaml pipeline, Path directory) {}

    private List<Long> measure(Subject table, int rows) throws IOException {
        send(table, IntStream.range(0, rows), "first");
        Instant began = Instant.now();
        Child.output(Runs.weir(table.pipeline(), table.directory(), Runs.HEAP), "", Duration.ofMinutes(20));
        long perSecond = Math.round(rows / Runs.seconds(began, Instant.now()));
        int recent = Math.max(0, rows - RECENT_KEYS);
        List<Long> figures = List.of(
                (long) rows,
                perSecond,
                batchMillis(table, recent, rows, RECENT_BATCHES),
                batchMillis(table, 0, rows, SPREAD_BATCHES),
                batchMillis(table, recent, rows, RECENT_BATCHES));
        List<String> found = DeltaReader.lines(
                table.directory().resolve("accounts"),
                "SELECT count(*), count(DISTINCT id), count(*) FILTER (name LIKE 'later%') > " + CHANGES
                        + " FROM output");
        if (!found.equals(List.of(rows + " " + rows + " true"))) {
            throw new IllegalStateException("the table of " + rows + " rows has " + found);
        }
        return figures;
    }

    /** The median of the later half of one process's batches, each from its plan to its commit. */
    private long batchMillis(Subject table, int firstKey, int endKey, int batches) throws IOException {
        System.err.println(batches + " batches of keys from " + firstKey + " to " + endKey);
        send(table, random.ints((long) batches * CHANGES, firstKey, endKey), "later");
        Runs.sync();
        Child.output(
                Runs.weir(
                        table.pipeline().with("trigger: {maxRecords: " + CHANGES + "}"), table.directory(), Runs.HEAP),
                "",
                Duration.ofMinutes(20));
        Path checkpoint = table.directory().resolve("checkpoint/0");
        long last = new Checkpoint(checkpoint).lastBatchId();
        return Math.round(1000
                * Runs.median(LongStream.rangeClosed(last - (batches - 1) / 2, last)
                        .mapToDouble(batch -> Runs.seconds(
                                written(checkpoint.resolve("weir/plans/" + batch)),
                                written(checkpoint.resolve("commits/" + batch))))));
    }

    private static Instant written(Path file) {
        return Unchecked.get(() -> Files.getLastModifiedTime(file).toInstant());
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The table is counted at the end.
    private void send(Subject table, IntStream ids, String name) {
        try (KafkaProducer<byte[], byte[]> producer =
                table.topics().producer(Map.of("batch.size", 1 << 20, "linger.ms", 50, "compression.type", "lz4"))) {
            ids.forEach(id -> producer.send(new ProducerRecord<>(
                    table.pipeline().topic(),
                    ("{\"id\":" + id + "}").getBytes(UTF_8),
                    ("{\"id\":" + id + ",\"name\":\"" + name + " " + random.nextInt() + "\",\"balance\":"
                                    + random.nextInt(100_000) + ".25,\"at\":" + (1_700_000_000L + id) + "}")
                            .getBytes(UTF_8))));
        }
    }
}
