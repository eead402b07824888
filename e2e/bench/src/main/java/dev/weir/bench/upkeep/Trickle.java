package dev.weir.bench.upkeep;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.Json;
import dev.weir.bench.Runs;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Topics;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;

/** Feeds a driver one batch at a time, each as soon as the last is committed, and notes what each cost in the file {@code figures}. */
final class Trickle implements AutoCloseable {
    /** That of a pod of 1 GiB. */
    private static final List<String> HEAP = List.of("-Xms512m", "-Xmx512m");

    private static final int RECORDS = 1000;
    private static final int RECENT_KEYS = 10_000;
    /** After the first hundred batches, and near the end, so many are each the first of a process. */
    private static final int RESTARTS = 3;

    /** A process looks at its table when it starts. So many batches follow, or the scan would find the table at its best. */
    private static final int AFTER_RESTARTS = 8;

    private final Topics topics;
    private final KafkaProducer<byte[], byte[]> producer;
    private final PipelineYaml pipeline;
    private final Path directory;
    private final boolean upserts;
    private final List<Batch> batches = new ArrayList<>();

    /**
     * One batch.
     *
     * @param waitMillis from when it was sent until it was planned
     * @param commitMillis from its plan to its commit
     * @param heapMib after a full collection; 0 where it was not measured
     */
    record Batch(boolean afterStart, long waitMillis, long commitMillis, long heapMib, long residentMib, long files) {}

    /** A run that goes on has a new broker, and so a new topic, which the pipeline reads from its start. */
    Trickle(KafkaBroker broker, PipelineYaml pipeline, Path directory, boolean upserts) throws IOException {
        this.topics = new Topics(broker.bootstrapServers());
        this.producer = topics.producer(Map.of("batch.size", 1 << 20, "linger.ms", 1000));
        this.pipeline = pipeline;
        this.directory = directory;
        this.upserts = upserts;
        topics.create(pipeline.topic(), 1);
        for (String line : Files.exists(figures()) ? Files.readAllLines(figures()) : List.<String>of()) {
            batches.add(Json.MAPPER.readValue(line, Batch.class));
        }
    }

    List<Batch> batches() {
        return batches;
    }

    void run(int total, Instant deadline) throws IOException {
        while (batches.size() < total && Instant.now().isBefore(deadline)) {
            Instant sent = send();
            try (Child driver = Child.start(Runs.untilStopped(pipeline, directory, HEAP))) {
                await(driver, sent, true);
                while (batches.size() < total
                        && Instant.now().isBefore(deadline)
                        && !restartsAt(batches.size(), total)) {
                    await(driver, send(), false);
                }
                Child.Result end = driver.terminate();
                end.err().lines().filter(line -> line.contains(" WARN ")).forEach(System.err::println);
            }
        }
    }

    private static boolean restartsAt(int batch, int total) {
        return (batch >= 100 && batch < 100 + RESTARTS)
                || (batch >= total - AFTER_RESTARTS - RESTARTS && batch < total - AFTER_RESTARTS);
    }

    /** The table's rows, its distinct keys, and the sum of the batches that wrote each last. */
    String expected() {
        int[] last = new int[batches.size() * newKeys()];
        for (int batch = 0; batch < batches.size(); batch++) {
            for (int id : keysOf(batch)) {
                last[id] = batch;
            }
        }
        return last.length + " " + last.length + " "
                + Arrays.stream(last).asLongStream().sum();
    }

    private int newKeys() {
        return upserts ? RECORDS / 2 : RECORDS;
    }

    private int[] keysOf(int batch) {
        int added = newKeys();
        int end = (batch + 1) * added;
        return IntStream.concat(
                        IntStream.range(end - added, end),
                        new Random(batch).ints(upserts ? added : 0, Math.max(0, end - RECENT_KEYS), end))
                .toArray();
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The table is checked at the end.
    private Instant send() {
        int batch = batches.size();
        var random = new Random(batch);
        for (int id : keysOf(batch)) {
            String value = "{\"id\":" + id + ",\"batch\":" + batch + ",\"name\":\"n" + random.nextInt()
                    + "\",\"balance\":" + random.nextInt(100_000) + ".25,\"at\":" + (1_700_000_000L + id) + "}";
            producer.send(new ProducerRecord<>(
                    pipeline.topic(), Integer.toString(id).getBytes(UTF_8), value.getBytes(UTF_8)));
        }
        producer.flush();
        return Instant.now();
    }

    private void await(Child driver, Instant sent, boolean afterStart) throws IOException {
        int number = batches.size();
        Path commit = directory.resolve("checkpoint/0/commits/" + number);
        driver.awaitWhileAlive(() -> Files.exists(commit));
        Instant planned = Files.getLastModifiedTime(directory.resolve("checkpoint/0/weir/plans/" + number))
                .toInstant();
        boolean measures = number % 100 == 80;
        var batch = new Batch(
                afterStart,
                Duration.between(sent, planned).toMillis(),
                Duration.between(planned, Files.getLastModifiedTime(commit).toInstant())
                        .toMillis(),
                measures ? liveHeap(driver) >> 20 : 0,
                measures
                        ? figure(Files.readString(Path.of("/proc/" + driver.pid() + "/status")), "VmRSS:\\s+") >> 10
                        : 0,
                Json.MAPPER
                        .readTree(directory.resolve(".weir/status.json").toFile())
                        .findPath("files")
                        .asLong());
        batches.add(batch);
        Files.writeString(figures(), Json.write(batch) + "\n", StandardOpenOption.CREATE, StandardOpenOption.APPEND);
    }

    private static long liveHeap(Child driver) {
        return figure(
                Child.output(
                        List.of(
                                Path.of(System.getProperty("java.home"), "bin", "jcmd")
                                        .toString(),
                                Long.toString(driver.pid()),
                                "GC.class_histogram"),
                        ""),
                "\nTotal +[0-9]+ +");
    }

    private static long figure(String text, String before) {
        return Long.parseLong(Pattern.compile(before + "([0-9]+)")
                .matcher(text)
                .results()
                .findFirst()
                .orElseThrow()
                .group(1));
    }

    private Path figures() {
        return directory.resolve("figures");
    }

    @Override
    public void close() {
        producer.close();
        topics.close();
    }
}
