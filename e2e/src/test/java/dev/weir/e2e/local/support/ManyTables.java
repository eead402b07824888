package dev.weir.e2e.local.support;

import static java.util.stream.Collectors.joining;

import dev.weir.api.Json;
import dev.weir.api.status.Progress;
import dev.weir.api.status.TableReport;
import dev.weir.e2e.Services;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** A pipeline that has a table for each name. Unless it is routed, it reads every topic {@code PREFIX.NAME}. */
public record ManyTables(LocalPipeline pipeline, Destination sink, String prefix) {
    public static ManyTables of(LocalPipeline pipeline, Destination sink) {
        return of(pipeline, sink, pipeline.topic);
    }

    public static ManyTables of(LocalPipeline pipeline, Destination sink, String prefix) {
        String target = switch (sink) {
            case PARQUET, DELTA, ICEBERG -> "path: 'out/{table}'";
            case KAFKA -> "topic: '" + Destination.place(pipeline) + "_{table}'";
            case JDBC -> "table: '" + Destination.place(pipeline) + "_{table}'";
        };
        sink.attach(pipeline)
                .edit("{source: {kafka: {topic: null, topicPattern: '%s\\.(.+)'}}, sink: {%s: {%s}}}"
                        .formatted(prefix.replace(".", "\\."), sink.field(), target));
        return new ManyTables(pipeline, sink, prefix);
    }

    /** A pipeline that reads its own topic, and names the table of each record by the expression. */
    public static ManyTables routed(LocalPipeline pipeline, Destination sink, String by) {
        ManyTables tables = of(pipeline, sink);
        pipeline.edit("{source: {kafka: {topicPattern: null, topic: %s}}, route: {by: %s}}"
                .formatted(pipeline.topic, Json.write(by)));
        return tables;
    }

    public String topicOf(String name) {
        return prefix + "." + name;
    }

    public void create(String... names) {
        Stream.of(names).forEach(name -> Services.topics().create(topicOf(name), 1));
    }

    public void send(String name, List<String> values) {
        Services.topics().send(topicOf(name), values);
    }

    /** The columns of each row, joined by spaces. Of a topic with keys, what compaction would leave. */
    public List<String> rows(String table, String... columns) {
        String place = Destination.place(pipeline) + "_" + table;
        if (sink != Destination.KAFKA) {
            return sink.readAt(pipeline.volume.resolve("out").resolve(table), place, columns);
        }
        return SinkReader.compacted(place).stream()
                .map(row -> Arrays.stream(columns)
                        .map(column -> row.path(column).asText("null"))
                        .collect(joining(" ")))
                .toList();
    }

    public static TableReport table(Progress progress, String name) {
        return progress.ofTables().listed().stream()
                .filter(table -> table.name().equals(name))
                .findFirst()
                .orElseThrow();
    }
}
