package dev.weir.e2e.services;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import java.io.File;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** Reads a Delta table by the protocol alone: it replays the JSON log, from a checkpoint if its start is gone, and DuckDB reads the files that are live. */
public final class DeltaReader {
    private DeltaReader() {}

    /** The table {@code output} has the values that the files and their folders' names hold. */
    public static List<String> lines(Path table, String sql) {
        return DuckDb.joined(cells(table, sql));
    }

    public static List<List<String>> cells(Path table, String sql) {
        String files =
                liveFiles(table).keySet().stream().map(file -> "'" + file + "'").collect(joining(", "));
        return files.isEmpty()
                ? List.of()
                : DuckDb.query("WITH output AS (FROM read_parquet([" + files + "], union_by_name = true)) " + sql);
    }

    /** Each file with its partition values, which by the protocol are the log's and not the folders'. */
    public static Map<Path, JsonNode> liveFiles(Path table) {
        Map<Path, JsonNode> live = new TreeMap<>();
        List<Path> commits = commits(table);
        String first = commits.isEmpty()
                ? "0"
                : commits.get(0).getFileName().toString().replace(".json", "");
        if (Long.parseLong(first) > 0) {
            for (List<String> row : DuckDb.query("SELECT to_json(add) FROM '"
                    + table.resolve("_delta_log/" + first + ".checkpoint.parquet") + "' WHERE add IS NOT NULL")) {
                JsonNode add = Unchecked.get(() -> Json.MAPPER.readTree(row.get(0)));
                live.put(file(table, add), add.get("partitionValues"));
            }
        }
        for (JsonNode action : actions(table)) {
            Optional.ofNullable(action.get("add"))
                    .ifPresent(add -> live.put(file(table, add), add.get("partitionValues")));
            Optional.ofNullable(action.get("remove")).ifPresent(remove -> live.remove(file(table, remove)));
        }
        return live;
    }

    public static List<Path> commits(Path table) {
        return Arrays.stream(
                        requireNonNullElse(table.resolve("_delta_log").toFile().listFiles(), new File[0]))
                .map(File::toPath)
                .sorted()
                .filter(file -> file.getFileName().toString().matches("[0-9]+\\.json"))
                .toList();
    }

    public static List<JsonNode> actions(Path table) {
        return commits(table).stream()
                .flatMap(commit -> Unchecked.get(() -> Files.readAllLines(commit)).stream())
                .map(line -> Unchecked.get(() -> Json.MAPPER.readTree(line)))
                .toList();
    }

    private static Path file(Path table, JsonNode action) {
        return table.resolve(URI.create(action.get("path").asText()).getPath());
    }
}
