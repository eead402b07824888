package dev.weir.e2e.demo;

import static java.nio.charset.StandardCharsets.UTF_8;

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
        return Stream.of("orders", "word-count", "dedupe", "dedupe-by-source", "accounts", "clicks")
                .map(name -> new Example(
                        PipelineYaml.example(name),
                        Unchecked.get(
                                () -> Files.readAllLines(Project.ROOT.resolve("examples/data/" + name + ".jsonl")))))
                .toList();
    }

    void produce(Topics topics) {
        topics.create(pipeline.topic(), 1);
        if (upserts()) {
            topics.send(input.stream().map(this::keyed).toList());
        } else {
            topics.send(pipeline.topic(), input);
        }
    }

    private boolean upserts() {
        return pipeline.spec().path("mode").asText().equals("upsert");
    }

    private ProducerRecord<byte[], byte[]> keyed(String line) {
        JsonNode message = Unchecked.get(() -> Json.MAPPER.readTree(line));
        return new ProducerRecord<>(
                pipeline.topic(),
                message.get("key").toString().getBytes(UTF_8),
                message.hasNonNull("value") ? message.get("value").toString().getBytes(UTF_8) : null);
    }

    String heading() {
        return "\n=== examples/" + pipeline.name() + ".yaml: " + input.size() + " records sent to " + pipeline.topic()
                + "\n";
    }

    /** The first rows of the output on this volume, as DuckDB reads them. It reads a new Iceberg table that is only appended to by its files. */
    String output(Path volume) {
        Path directory =
                volume.resolve(pipeline.spec().get("sink").findPath("path").asText());
        Function<String, List<List<String>>> query =
                sql -> upserts() ? DeltaReader.cells(directory, sql) : DuckDb.query(directory, sql);
        var table = new Table(DuckDb.joined(query.apply("SELECT column_name FROM (DESCRIBE output)"))
                .toArray(String[]::new));
        List<List<String>> rows = query.apply("SELECT * FROM output ORDER BY ALL");
        rows.stream().limit(ROWS_SHOWN).forEach(row -> table.row(row.toArray()));
        return table + "\n(" + rows.size() + " rows in "
                + (upserts() ? "Delta" : pipeline.spec().get("sink").has("iceberg") ? "Iceberg" : "Parquet")
                + (rows.size() > ROWS_SHOWN ? ", of which the first " + ROWS_SHOWN : "") + ")\n";
    }
}
