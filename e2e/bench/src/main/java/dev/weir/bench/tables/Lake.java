package dev.weir.bench.tables;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.bench.Runs;
import dev.weir.e2e.services.ConnectWorker;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Python;
import dev.weir.e2e.services.Scratch;
import dev.weir.e2e.services.Unchecked;
import java.io.File;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** An empty warehouse on disk, with a JDBC catalog in PostgreSQL. Its tables lie in the namespace {@code db}. */
final class Lake implements AutoCloseable {
    /** The heap of a driver in a pod of 2 GiB. */
    private static final List<String> POD =
            List.of("-XX:MaxRAM=2g", "-XX:InitialRAMPercentage=50", "-XX:MaxRAMPercentage=50");

    private static final String COUNT = """
            print(sum(iceberg({'path': file}).scan(selected_fields=('id',)).to_arrow().num_rows for file in files))
            """;

    private final Scratch directory = Scratch.create("lake");
    private final String name = "lake_" + Long.toHexString(System.nanoTime());
    private final KafkaBroker broker;
    private final Database database;

    Lake(KafkaBroker broker, Database database) {
        this.broker = broker;
        this.database = database;
    }

    Path volume() {
        return directory.path();
    }

    /** The command of a driver with default settings, apart from the edit. */
    List<String> weir(Changes changes, String edit) {
        PipelineYaml pipeline = PipelineYaml.example("store")
                .with("{sink: null, tables: null, mode: null}")
                .with("""
                        source: {kafka: {bootstrapServers: '%s', topicPattern: '%s'}, envelope: null, schema: '%s'}
                        sink: {iceberg: {table: 'db.{table}', catalog: {type: jdbc, name: %s, uri: '%s', warehouse: warehouse}}}
                        """.formatted(broker.bootstrapServers(), changes.pattern(), Changes.SCHEMA, name, url()))
                .with(edit);
        return Stream.concat(
                        Stream.of("env", "MALLOC_ARENA_MAX=2"), Runs.untilStopped(pipeline, volume(), POD).stream())
                .toList();
    }

    /** Iceberg's own sink, with a task for each core, large fetches, and 8 threads for its commits. */
    ConnectWorker connect(Changes changes, int commitSeconds) {
        Map<String, String> sink = new HashMap<>(Map.of(
                "name",
                name,
                "connector.class",
                "org.apache.iceberg.connect.IcebergSinkConnector",
                "tasks.max",
                "2",
                "topics.regex",
                changes.pattern(),
                "iceberg.tables.dynamic-enabled",
                "true",
                "iceberg.tables.route-field",
                "target",
                "iceberg.tables.auto-create-enabled",
                "true",
                "iceberg.control.commit.interval-ms",
                commitSeconds + "000",
                "iceberg.control.commit.threads",
                "8",
                "iceberg.kafka.bootstrap.servers",
                broker.bootstrapServers()));
        sink.putAll(Map.of(
                "iceberg.catalog",
                name,
                "iceberg.catalog.catalog-impl",
                "org.apache.iceberg.jdbc.JdbcCatalog",
                "iceberg.catalog.uri",
                url(),
                "iceberg.catalog.warehouse",
                volume().resolve("warehouse").toString(),
                "iceberg.catalog.clients",
                "8",
                // Otherwise a task misses the first request to commit, and the coordinator waits for its timeout.
                "iceberg.kafka.auto.offset.reset",
                "earliest"));
        return new ConnectWorker(
                broker.bootstrapServers(),
                Map.of(
                        "plugin.path",
                        Project.ROOT.resolve("e2e/iceberg-sink/target").toString(),
                        "key.converter",
                        "org.apache.kafka.connect.storage.StringConverter",
                        "value.converter.schemas.enable",
                        "false",
                        // A task that has read all its records answers a request to commit only this often.
                        "offset.flush.interval.ms",
                        "500",
                        "consumer.max.poll.records",
                        "10000",
                        "consumer.max.partition.fetch.bytes",
                        "8000000"),
                sink,
                Stream.concat(
                                Runs.HEAP.stream().filter(option -> option.startsWith("-Xmx")),
                                Stream.of("-XX:TieredStopAtLevel=4", "-XX:-UseSerialGC", "-XX:+UseParallelGC"))
                        .toList());
    }

    private String url() {
        return "jdbc:postgresql://127.0.0.1:" + database.port() + "/postgres?user=postgres";
    }

    /** The rows of all tables by their snapshots' summaries, which is quick enough to poll. */
    long appendedRows() {
        long rows = 0;
        for (String file : metadataFiles()) {
            JsonNode snapshots =
                    Unchecked.get(() -> Json.MAPPER.readTree(new File(file))).path("snapshots");
            rows += snapshots
                    .path(snapshots.size() - 1)
                    .at("/summary/total-records")
                    .asLong();
        }
        return rows;
    }

    /** Throws unless PyIceberg reads this many rows in all. */
    void requireRows(long expected) {
        long found = Long.parseLong(
                Python.run(COUNT, Map.of("files", metadataFiles())).strip());
        if (found != expected) {
            throw new IllegalStateException("the tables have " + found + " rows, and should have " + expected);
        }
    }

    private List<String> metadataFiles() {
        return database.lines("SELECT to_regclass('iceberg_tables') IS NOT NULL")
                        .equals(List.of("t"))
                ? database.lines("SELECT metadata_location FROM iceberg_tables WHERE catalog_name = '" + name + "'")
                : List.of();
    }

    @Override
    public void close() {
        directory.close();
    }
}
