package dev.weir.e2e.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.Table;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Unchecked;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;

/** An example pipeline with its sample input. */
record Example(PipelineYaml pipeline, List<String> input) {
    private static final int ROWS_SHOWN = 12;

    static List<Example> all() {
        return Stream.of("orders", "word-count", "dedupe", "dedupe-by-source", "accounts", "clicks", "store")
                .map(name -> new Example(
                        PipelineYaml.example(name),
                        Unchecked.get(
                                () -> Files.readAllLines(Project.ROOT.resolve("examples/data/" + name + ".jsonl")))))
                .toList();
    }

    void produce(Topics topics) {
        topics().forEach(topic -> topics.create(topic, 1));
        if (upserts()) {
            topics.send(input.stream().map(this::keyed).toList());
        } else {
            topics.send(pipeline.topic(), input);
        }
    }

    private List<String> topics() {
        return hasManyTables()
                ? input.stream().map(line -> keyed(line).topic()).distinct().toList()
                : List.of(pipeline.topic());
    }

    private boolean hasManyTables() {
        return pipeline.spec().has("tables");
    }

    private boolean upserts() {
        return pipeline.spec().path("mode").asText().equals("upsert");
    }

    private ProducerRecord<byte[], byte[]> keyed(String line) {
        JsonNode message = Unchecked.get(() -> Json.MAPPER.readTree(line));
        return new ProducerRecord<>(
                message.path("topic").asText(pipeline.topic()),
                message.hasNonNull("key") ? message.get("key").toString().getBytes(UTF_8) : null,
                message.hasNonNull("value") ? message.get("value").toString().getBytes(UTF_8) : null);
    }

    String heading() {
        return "\n=== examples/" + pipeline.name() + ".yaml: " + input.size() + " records sent to "
                + String.join(", ", topics()) + "\n";
    }

    /** The first rows of each table on this volume. */
    String output(Path volume) {
        Path directory =
                volume.resolve(pipeline.spec().get("sink").findPath("path").asText());
        if (!hasManyTables()) {
            return rowsIn(directory);
        }
        return topics().stream()
                .map(topic -> topic.substring(topic.lastIndexOf('.') + 1))
                .map(name -> name + ":\n" + rowsIn(directory.resolveSibling(name)))
                .collect(joining("\n"));
    }

    /** DuckDB reads an Iceberg table by its files, which is right for a new one that has had one batch or only appends. */
    private String rowsIn(Path directory) {
        JsonNode sink = pipeline.spec().get("sink");
        Function<String, List<List<String>>> query =
                sql -> sink.has("delta") ? DeltaReader.cells(directory, sql) : DuckDb.query(directory, sql);
        var table = new Table(DuckDb.joined(query.apply("SELECT column_name FROM (DESCRIBE output)"))
                .toArray(String[]::new));
        List<List<String>> rows = query.apply("SELECT * FROM output ORDER BY ALL");
        rows.stream().limit(ROWS_SHOWN).forEach(row -> table.row(row.toArray()));
        return table + "\n(" + rows.size() + " rows in "
                + (sink.has("delta") ? "Delta" : sink.has("iceberg") ? "Iceberg" : "Parquet")
                + (rows.size() > ROWS_SHOWN ? ", of which the first " + ROWS_SHOWN : "") + ")\n";
    }
}
