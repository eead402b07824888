package dev.weir.e2e.local.support;

import dev.weir.api.Json;
import dev.weir.api.manifest.Manifests;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Unchecked;
import dev.weir.runtime.spark.session.ExecutorSetup;
import dev.weir.runtime.spark.session.SessionExtension;
import dev.weir.runtime.spark.session.SparkSessions;
import io.delta.sql.DeltaSparkSessionExtension;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.delta.DeltaLog;
import org.apache.spark.sql.delta.catalog.DeltaCatalog;
import org.apache.spark.sql.types.StructType;
import scala.Option;

/** Another tool at a Delta table: it writes the log by the protocol, or runs Delta's own commands. */
public record ForeignDelta(Path table) {
    public static ForeignDelta of(LocalPipeline pipeline) {
        return new ForeignDelta(pipeline.volume.resolve("out"));
    }

    public ForeignDelta create(String ddl, Map<String, String> properties) {
        return create(StructType.fromDDL(ddl), List.of(), properties);
    }

    public ForeignDelta create(StructType schema, List<String> partitionBy, Map<String, String> properties) {
        List<String> features = List.of(
                "appendOnly", "invariants", "checkConstraints", "changeDataFeed", "generatedColumns", "timestampNtz");
        commit(
                0,
                Map.of(
                        "protocol",
                        Map.of(
                                "minReaderVersion",
                                3,
                                "minWriterVersion",
                                7,
                                "readerFeatures",
                                List.of("timestampNtz"),
                                "writerFeatures",
                                features)),
                Map.of(
                        "metaData",
                        Map.of(
                                "id",
                                UUID.randomUUID(),
                                "format",
                                Map.of("provider", "parquet", "options", Map.of()),
                                "schemaString",
                                schema.json(),
                                "partitionColumns",
                                partitionBy,
                                "configuration",
                                properties)));
        return this;
    }

    /** Adds so many commits that change nothing. */
    public void commitNothing(int times) {
        int first = DeltaReader.commits(table).size();
        IntStream.range(first, first + times)
                .forEach(version -> commit(version, Map.of("commitInfo", Map.of("operation", "WRITE"))));
    }

    /** One commit with an action of this kind for each file. */
    public void commitFiles(String kind, List<Map<String, Object>> files) {
        commit(
                DeltaReader.commits(table).size(),
                files.stream().map(file -> Map.of(kind, file)).toArray());
    }

    /** Restores the version before the last by removing its files, and with no action on the metadata, which would stop other writers. */
    public void undoTheLastCommit() throws IOException {
        List<Path> commits = DeltaReader.commits(table);
        List<Object> actions = new ArrayList<>();
        for (String line : Files.readAllLines(commits.get(commits.size() - 1))) {
            Optional.ofNullable(Json.MAPPER.readTree(line).get("add"))
                    .ifPresent(file ->
                            actions.add(Map.of("remove", Map.of("path", file.get("path"), "dataChange", true))));
        }
        actions.add(Map.of(
                "commitInfo",
                Map.of("operation", "RESTORE", "operationParameters", Map.of("version", "" + (commits.size() - 2)))));
        commit(commits.size(), actions.toArray());
    }

    /** Runs a command in which {@code %s} stands for the table. */
    public void sql(String command) {
        session().sql(command.formatted("delta.`" + table + "`")).collectAsList();
    }

    public void checkpoint() {
        DeltaLog log = DeltaLog.forTable(session(), table.toString());
        log.checkpoint(log.update(false, Option.empty(), Option.empty()), Option.empty());
    }

    private SparkSession session() {
        PipelineSpec any = Manifests.parse(PipelineYaml.example("orders").text("default"))
                .get(0)
                .pipeline()
                .spec();
        return SparkSessions.open(
                any,
                ExecutorSetup.NONE,
                Optional.of(new SessionExtension(
                        new DeltaSparkSessionExtension(),
                        Map.of(
                                "spark.sql.catalog.spark_catalog",
                                DeltaCatalog.class.getName(),
                                "spark.sql.sources.parallelPartitionDiscovery.parallelism",
                                1,
                                "spark.sql.shuffle.partitions",
                                1,
                                "spark.databricks.delta.snapshotPartitions",
                                1))));
    }

    private void commit(int version, Object... actions) {
        Unchecked.run(() -> Files.write(
                Files.createDirectories(table.resolve("_delta_log")).resolve("%020d.json".formatted(version)),
                Arrays.stream(actions).map(Json::write).toList()));
    }
}
