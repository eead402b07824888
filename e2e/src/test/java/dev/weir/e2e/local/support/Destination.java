package dev.weir.e2e.local.support;

import static java.util.stream.Collectors.joining;

import com.google.gson.JsonParser;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.IcebergReader;
import dev.weir.e2e.services.Unchecked;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** Each kind of sink, with a reader that shares no code with the writer. All lie outside the checkpoint. */
public enum Destination implements ConformanceTarget {
    PARQUET,
    DELTA,
    KAFKA,
    JDBC,
    ICEBERG;

    @Override
    public LocalPipeline attach(LocalPipeline pipeline, String... keys) {
        String keyed = keys.length == 0 ? "" : ", keys: " + Arrays.toString(keys);
        if (this == KAFKA) {
            Services.topics().create(place(pipeline), 2);
        }
        pipeline.secret("database", Database.USER, Database.PASSWORD);
        return pipeline.edit("sink: null")
                .edit("sink: "
                        + switch (this) {
                            case PARQUET -> "{parquet: {path: out}}";
                            case DELTA -> "{delta: {path: out" + keyed + "}}";
                            case ICEBERG -> "{iceberg: {path: out" + keyed + "}}";
                            case KAFKA -> "{kafka: {topic: " + place(pipeline) + keyed + "}}";
                            case JDBC ->
                                "{jdbc: {url: '%s', table: %s, credentialsSecret: database%s}}"
                                        .formatted(Services.database().url(), place(pipeline), keyed);
                        });
    }

    @Override
    public SinkReader reader(LocalPipeline pipeline) {
        return new SinkReader(this, pipeline);
    }

    @Override
    public String field() {
        return name().toLowerCase(Locale.ROOT);
    }

    /** The topic or the table. */
    public static String place(LocalPipeline pipeline) {
        return "out_" + pipeline.topic.replace('-', '_');
    }

    /** The columns of each row, joined by spaces. From Kafka they come in the order of each partition. */
    public List<String> read(LocalPipeline pipeline, String... columns) {
        return readAt(pipeline.volume.resolve("out"), place(pipeline), columns);
    }

    List<String> readAt(Path directory, String place, String... columns) {
        String select = "SELECT " + String.join(", ", columns) + " FROM ";
        return switch (this) {
            case PARQUET -> DuckDb.lines(directory, select + "output");
            case DELTA -> DeltaReader.lines(directory, select + "output");
            case ICEBERG -> IcebergReader.at(directory).lines(select + "output");
            case JDBC -> Services.database().lines(select + place);
            case KAFKA ->
                EncodedTopic.values(Services.topics().read(place)).stream()
                        .map(value -> JsonParser.parseString(value).getAsJsonObject())
                        .map(row -> Arrays.stream(columns)
                                .map(column -> row.get(column).isJsonNull()
                                        ? "null"
                                        : row.get(column).getAsString())
                                .collect(joining(" ")))
                        .toList();
        };
    }

    /** As {@link #read}, but of a topic what compaction would leave. */
    public List<String> table(LocalPipeline pipeline, String... columns) {
        if (this != KAFKA) {
            return read(pipeline, columns);
        }
        return new SinkReader(this, pipeline)
                .rows().stream()
                        .map(row -> Arrays.stream(columns)
                                .map(column -> row.path(column).asText("null"))
                                .collect(joining(" ")))
                        .toList();
    }

    /** As an administrator would. The markers of a topic and of PostgreSQL lie elsewhere, and stay. */
    public void drop(LocalPipeline pipeline) {
        switch (this) {
            case PARQUET, DELTA, ICEBERG -> pipeline.remove("out");
            case JDBC -> Services.database().execute("DROP TABLE " + place(pipeline));
            case KAFKA -> {
                Unchecked.get(() -> Services.topics()
                        .admin()
                        .deleteTopics(List.of(place(pipeline)))
                        .all()
                        .get());
                Services.topics().create(place(pipeline), 2);
            }
        }
    }

    /** The count of rows and of distinct ids. */
    public String idCounts(LocalPipeline pipeline) {
        List<String> ids = read(pipeline, "id");
        return ids.size() + " " + Set.copyOf(ids).size();
    }
}
