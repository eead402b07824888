package dev.weir.runtime.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.output.deadletter.DeadLetterFiles;
import dev.weir.runtime.output.memory.MemoryStore;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.List;
import org.apache.commons.io.function.Uncheck;

/** What a run in memory has left behind. */
public final class Stored {

    private Stored() {}

    /** The columns of each row, joined by spaces. */
    public static List<String> rows(MemoryStore table, String... columns) {
        MemoryStore.Version version = table.current();
        return version.rows().stream()
                .map(row -> Arrays.stream(columns)
                        .map(column -> String.valueOf(row.get(
                                version.schema().fieldIndex(column),
                                version.schema().apply(column).dataType())))
                        .collect(joining(" ")))
                .toList();
    }

    public static List<JsonNode> deadLetters(Volume volume) {
        var lines = new ByteArrayOutputStream();
        Uncheck.run(() -> DeadLetterFiles.print(volume.deadLetters("dead-letters"), lines));
        return lines.toString(UTF_8)
                .lines()
                .map(line -> Uncheck.get(() -> Json.MAPPER.readTree(line)))
                .toList();
    }
}
