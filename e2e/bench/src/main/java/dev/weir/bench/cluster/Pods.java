package dev.weir.bench.cluster;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.DriverContract;
import dev.weir.api.status.Health;
import dev.weir.bench.Footprint;
import dev.weir.bench.orders.Customers;
import dev.weir.bench.orders.Feed;
import dev.weir.bench.orders.Orders;
import dev.weir.bench.speed.Yardstick;
import dev.weir.e2e.services.Cluster;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Wait;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.LongPredicate;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "pods", description = "Measures real driver pods, with the chart's defaults.")
public final class Pods implements Callable<Integer> {
    private static final String DEDUPE =
            "{mode: dedupe, dedupe: {keys: [eventId]}, watermark: {column: eventTime, delay: %s}}";
    private static final String AGGREGATE = """
            mode: aggregate
            aggregate: {window: {size: 1s}, groupBy: [restaurant], metrics: ['count(*) AS orders', 'sum(amount) AS revenue']}
            watermark: {column: eventTime, delay: 10s}
            trigger: {interval: 1s}
            """;
    private static final String MEMORY = "driver: {resources: {limits: {memory: %s}}}";
    private static final int RUNS = 3;

    enum Part {
        START,
        BACKLOG,
        SINKS,
        KEYS,
        LOOKUP,
        SOAK
    }

    @Option(names = "--parts", split = ",", description = "Some of ${COMPLETION-CANDIDATES}.")
    private List<Part> parts = List.of(Part.values());

    @Option(names = "--minutes", description = "How long the soak lasts.")
    private int minutes = 25;

    @Option(names = "--memory", description = "The pod's limit for backlog, sinks and soak.")
    private String limit = "1Gi";

    @Option(names = "--records", description = "The shorter backlog. The longer one is ten times that.")
    private int records = 3_000_000;

    @Override
    public Integer call() throws IOException {
        try (KafkaBroker broker = KafkaBroker.startForSpeed(Cluster.nodeAddress());
                var topics = new Topics(broker.bootstrapServers());
                var installation = Installation.create()) {
            Cluster cluster = installation.cluster();
            for (Part part : parts) {
                switch (part) {
                    case START -> start(cluster, topics, Orders.fillForSmallBatches(broker, "start", 2000));
                    case BACKLOG -> {
                        dedupe(cluster, Orders.fill(broker, "backlog", records), "1m", limit);
                        dedupe(cluster, Orders.fill(broker, "backlog-tenfold", 10 * records), "1m", limit);
                    }
                    case SINKS -> {
                        sinks(cluster, topics, Orders.fill(broker, "sinks", records, Feed.NESTED));
                        sinks(cluster, topics, Orders.fill(broker, "sinks-tenfold", 10 * records, Feed.NESTED));
                    }
                    case KEYS -> dedupe(cluster, Orders.fill(broker, "keys", 11_200_000), "1d", "2Gi");
                    case LOOKUP -> lookup(cluster, Orders.fill(broker, "lookup", records, Feed.NESTED));
                    case SOAK -> soak(cluster, topics, Orders.fill(broker, "soak", 1000));
                }
                cluster.kubectl("delete", "sp", "--all", "--cascade=foreground");
            }
        }
        return Health.READY.exitCode();
    }

    /** Each round is the tuned job's first commit, that of a new epoch, and then a wake. */
    private static void start(Cluster cluster, Topics topics, Orders orders) throws IOException {
        for (int epoch = 0; epoch < RUNS; epoch++) {
            double tuned = Yardstick.secondsToFirstCommit(orders);
            cluster.apply(Yardstick.pipeline(orders)
                    .named("start")
                    .with("{autoscale: {idleAfter: 5s}, checkpoint: {epoch: " + epoch + "}}"));
            Wait.patiently().ignoreExceptions().until(() -> Footprint.of(cluster.get("pod", "start-driver")) != null);
            Instant started = Instant.now().minusMillis(uptimeMillis(Footprint.of(cluster.get("pod", "start-driver"))));
            Path commits = cluster.folderOf("start-checkpoint").resolve("checkpoint/" + epoch + "/commits");
            Wait.patiently().until(() -> Files.exists(commits.resolve("0")));
            double first = Duration.between(
                                    started,
                                    Files.getLastModifiedTime(commits.resolve("0"))
                                            .toInstant())
                            .toMillis()
                    / 1000.0;
            Wait.patiently()
                    .pollInterval(Duration.ofSeconds(1))
                    .until(() -> cluster.get("pod", "start-driver").isMissingNode());
            int before = DurableFiles.list(commits).size();
            Instant sent = Instant.now();
            topics.send(orders.topic(), events(1));
            Wait.patiently().until(() -> DurableFiles.list(commits).size() > before);
            Installation.report(
                    "Process start to first commit: %.1f s, %.2f of the tuned job's %.1f s. A record's arrival to its commit, from Idle: %.1f s.",
                    first, first / tuned, tuned, Installation.secondsSince(sent));
            Wait.patiently()
                    .pollInterval(Duration.ofSeconds(1))
                    .until(() -> cluster.get("pod", "start-driver").isMissingNode());
        }
    }

    private static long uptimeMillis(Footprint process) throws IOException {
        double machine =
                Double.parseDouble(Files.readString(Path.of("/proc/uptime")).split(" ", -1)[0]);
        return Math.round(1000 * (machine - process.startedSecondsAfterBoot()));
    }

    private static void dedupe(Cluster cluster, Orders orders, String delay, String limit) {
        drain(cluster, orders, "dedupe", DEDUPE.formatted(delay), orders.distinct(), limit);
    }

    private void sinks(Cluster cluster, Topics topics, Orders orders) {
        String copy = orders.topic() + "-copy";
        topics.create(copy, Orders.PARTITIONS);
        try (var database = new Database(Cluster.nodeAddress())) {
            String connection = connection(cluster, database, copy);
            for (String sink : List.of(
                    "parquet: {path: out}",
                    "delta: {path: out}",
                    "iceberg: {path: out}",
                    "kafka: {topic: " + copy + "}",
                    "jdbc: {" + connection + ", table: orders}")) {
                String kind = sink.substring(0, sink.indexOf(':'));
                String others = kind.equals("parquet") ? "" : "parquet: null, ";
                drain(cluster, orders, kind, "sink: {" + others + sink + "}", orders.count(), limit);
            }
        }
    }

    /** In a pod of the default size. */
    private static void lookup(Cluster cluster, Orders orders) {
        try (var database = new Database(Cluster.nodeAddress())) {
            var customers = new Customers(20_000_000);
            customers.create(database);
            drain(
                    cluster,
                    orders,
                    "parquet",
                    customers.lookup(connection(cluster, database, "lookup")),
                    orders.count(),
                    "1536Mi");
        }
    }

    /** Creates the Secret, and gives the fields by which a pipeline reaches the database. */
    private static String connection(Cluster cluster, Database database, String secret) {
        cluster.kubectl(
                "create",
                "secret",
                "generic",
                secret,
                "--from-literal=username=" + Database.USER,
                "--from-literal=password=" + Database.PASSWORD);
        return "url: '" + database.url() + "', credentialsSecret: " + secret;
    }

    /** Reads all orders with a pipeline that has this edit, and should write so many rows. */
    private static void drain(Cluster cluster, Orders orders, String kind, String edit, long rows, String limit) {
        String name = orders.topic() + "-" + kind;
        cluster.apply(orders.pipeline(name)
                .with(edit)
                .with(MEMORY.formatted(limit))
                .with("checkpoint: {deletionPolicy: Delete}"));
        Instant began = Instant.now();
        List<Long> memory = new ArrayList<>();
        for (long sixth = 1; sixth <= 6; sixth++) {
            long share = orders.count() * sixth / 6;
            awaitRead(cluster, name, read -> read >= share);
            memory.add(driver(cluster, name).mebibytes());
        }
        JsonNode status = awaitRead(cluster, name, orders.count());
        if (status.at("/records/written").asLong() != rows) {
            throw new IllegalStateException("not " + rows + " rows: " + status);
        }
        Installation.report(
                "%s, a backlog of %,d in a %s pod: %.0f s, %,d keys live; %s MiB, after each sixth; %s.",
                kind,
                orders.count(),
                limit,
                Installation.secondsSince(began),
                status.path("stateRows").asLong(),
                memory,
                driver(cluster, name).peak());
        cluster.kubectl("delete", "sp", name, "--cascade=foreground");
    }

    private void soak(Cluster cluster, Topics topics, Orders orders) {
        cluster.apply(orders.pipeline("soak").with(AGGREGATE).with(MEMORY.formatted(limit)));
        long sent =
                awaitRead(cluster, "soak", orders.count()).at("/records/read").asLong();
        Footprint driver = driver(cluster, "soak");
        List<Long> memory = new ArrayList<>();
        for (int second = 1; second <= 60 * minutes; second++) {
            topics.send(orders.topic(), events(100));
            sent += 100;
            Installation.pass(Duration.ofSeconds(1));
            if (second % 300 == 0) {
                memory.add(driver.mebibytes());
            }
        }
        awaitRead(cluster, "soak", sent);
        Installation.pass(Duration.ofSeconds(30));
        double cpu = driver.cpuSeconds();
        Installation.pass(Duration.ofMinutes(1));
        Installation.report(
                "An aggregate of 100 records a second in a %s pod: %s MiB, every 5 minutes; %s. Then idle: %.0f millicores.",
                limit, memory, driver.peak(), (driver.cpuSeconds() - cpu) * 1000 / 60);
    }

    private static List<String> events(int count) {
        return IntStream.range(0, count)
                .mapToObj(index ->
                        "{\"restaurant\":\"r" + index + "\",\"amount\":1,\"eventTime\":\"" + Instant.now() + "\"}")
                .toList();
    }

    private static Footprint driver(Cluster cluster, String name) {
        return Footprint.of(cluster.get("pod", DriverContract.podName(name)));
    }

    private static JsonNode awaitRead(Cluster cluster, String name, long records) {
        return awaitRead(cluster, name, read -> read == records);
    }

    private static JsonNode awaitRead(Cluster cluster, String name, LongPredicate enough) {
        return Wait.patiently()
                .atMost(Duration.ofMinutes(30))
                .pollInterval(Duration.ofSeconds(2))
                .until(() -> cluster.get("sp", name).path("status"), status -> {
                    if (status.at("/driver").has("lastRestartCause")) {
                        throw new IllegalStateException("the driver has ended: " + status.get("driver"));
                    }
                    return enough.test(status.at("/records/read").asLong());
                });
    }
}
