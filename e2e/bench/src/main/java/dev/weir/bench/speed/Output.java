package dev.weir.bench.speed;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.weir.bench.orders.AvroOrders;
import dev.weir.bench.orders.Customers;
import dev.weir.bench.orders.Orders;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.IcebergReader;
import dev.weir.e2e.services.SchemaRegistryServer;
import dev.weir.e2e.services.Scratch;
import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Unchecked;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** The empty place to which one run writes, and what a reader that shares no code with the run then finds there. */
final class Output implements AutoCloseable {
    static final Customers CUSTOMERS = new Customers(100_000);

    private final Workload workload;
    private final Orders orders;
    private final @Nullable Database database;
    private final Scratch scratch = Scratch.create("run");
    private final String name = "out_" + UUID.randomUUID().toString().replace("-", "");

    private @Nullable SchemaRegistryServer registry;

    /** The number of rows, and a sum of their hashes. */
    record Digest(long rows, String hashes) {}

    Output(Workload workload, Orders orders, @Nullable Database database) {
        this.workload = workload;
        this.orders = orders;
        this.database = database;
        if (workload.query == Workload.Query.LOOKUP) {
            CUSTOMERS.create(requireNonNull(database));
        }
        if (workload.target == Workload.Target.KAFKA) {
            try (var topics = new Topics(orders.servers())) {
                topics.create(name, Orders.PARTITIONS);
            }
        }
        if (workload.target == Workload.Target.POSTGRESQL) {
            requireNonNull(database).execute("CREATE TABLE " + name + """
                     ("eventId" text, "userId" bigint, restaurant text, amount numeric(10,2), status text,
                    "eventTime" timestamptz, address jsonb); CHECKPOINT""");
        }
    }

    /** For the checkpoint, and for files in {@code out}. */
    Path directory() {
        return scratch.path();
    }

    /** Of the topic or the table. */
    String name() {
        return name;
    }

    /** Empty unless the workload uses PostgreSQL. */
    String url() {
        return workload.needsDatabase() ? requireNonNull(database).url() + "?user=postgres" : "";
    }

    /** As an edit of a pipeline that writes Parquet. */
    String sink() {
        return switch (workload.target) {
            case PARQUET -> "{}";
            case DELTA -> "sink: {parquet: null, delta: {path: out}}";
            case ICEBERG -> "sink: {parquet: null, iceberg: {path: out}}";
            case KAFKA -> "sink: {parquet: null, kafka: {topic: " + name + "}}";
            case POSTGRESQL -> "sink: {parquet: null, jdbc: {url: '" + url() + "', table: " + name + "}}";
        };
    }

    /** Starts a registry, and gives the edit by which a sink in Kafka uses it. */
    String inAvro() {
        registry = new SchemaRegistryServer();
        return "sink: {kafka: {format: avro, registry: {url: '" + registry.url() + "'}}}";
    }

    Digest digest() throws IOException {
        Path files = directory().resolve("out");
        return switch (workload.target) {
            case PARQUET -> digest("read_parquet('" + files + "/part-*')");
            case DELTA ->
                digest(DeltaReader.liveFiles(files).keySet().stream()
                        .map(file -> "'" + file + "'")
                        .collect(joining(", ", "read_parquet([", "])")));
            case ICEBERG ->
                digest("read_parquet('" + IcebergReader.at(files).save(files.resolveSibling("rows.parquet")) + "')");
            case KAFKA ->
                digest("read_ndjson('" + messagesAsLines() + "', columns = {eventId: 'text', userId: 'bigint',"
                        + " restaurant: 'text', amount: 'decimal(10,2)', status: 'text', eventTime: 'timestamptz',"
                        + " address: 'struct(city text, zip int)'})");
            case POSTGRESQL -> {
                String[] found = requireNonNull(database)
                        .lines("SELECT count(*), sum(hashtext(each::text)) FROM " + name + " each")
                        .get(0)
                        .split(" ", -1);
                yield new Digest(Long.parseLong(found[0]), found[1]);
            }
        };
    }

    /** Flink also emits the windows that are still open at the end, so those are left out. */
    private Digest digest(String rows) {
        String sql = workload.query == Workload.Query.AGGREGATE
                ? "SELECT count(*), sum(hash(epoch_ms(window_start), epoch_ms(window_end), restaurant, orders, revenue::VARCHAR)) FROM "
                        + rows + " WHERE window_end::TIMESTAMP < epoch_ms("
                        + orders.end().toEpochMilli() + ") - INTERVAL " + (Workload.DELAY_MINUTES + 1) + " MINUTE"
                : "SELECT count(*), sum(hash(eventId, userId, restaurant, amount::VARCHAR, status, epoch_ms(eventTime), "
                        + (workload.query == Workload.Query.LOOKUP ? "tier, name, " : "")
                        + (orders.feed().isFlat() ? "city, items" : "address.city, address.zip") + ")) FROM " + rows;
        List<String> found = DuckDb.query(sql).get(0);
        return new Digest(Long.parseLong(found.get(0)), found.get(1));
    }

    private Path messagesAsLines() throws IOException {
        Path file = directory().resolve("messages.jsonl");
        UnaryOperator<byte[]> toJson = registry == null
                ? UnaryOperator.identity()
                : AvroOrders.framedToJson(registry.schemasOf(name + "-value").get(0));
        List<TopicPartition> partitions = IntStream.range(0, Orders.PARTITIONS)
                .mapToObj(index -> new TopicPartition(name, index))
                .toList();
        try (var topics = new Topics(orders.servers());
                var consumer = topics.consumer(Map.of("max.poll.records", 10_000));
                OutputStream lines = new BufferedOutputStream(Files.newOutputStream(file))) {
            consumer.assign(partitions);
            consumer.seekToBeginning(partitions);
            Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
            while (ends.entrySet().stream().anyMatch(end -> consumer.position(end.getKey()) < end.getValue())) {
                for (var message : consumer.poll(Duration.ofMillis(100))) {
                    lines.write(toJson.apply(message.value()));
                    lines.write('\n');
                }
            }
        }
        return file;
    }

    @Override
    public void close() {
        scratch.close();
        Optional.ofNullable(registry).ifPresent(SchemaRegistryServer::close);
        if (workload.target == Workload.Target.KAFKA) {
            try (var topics = new Topics(orders.servers())) {
                Unchecked.get(
                        () -> topics.admin().deleteTopics(List.of(name)).all().get());
            }
        }
        if (workload.target == Workload.Target.POSTGRESQL) {
            requireNonNull(database).execute("DROP TABLE " + name + "; DROP TABLE IF EXISTS weir_offsets");
        }
    }
}
