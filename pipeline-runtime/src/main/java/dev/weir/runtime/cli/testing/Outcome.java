package dev.weir.runtime.cli.testing;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Situation;
import dev.weir.runtime.output.memory.MemoryStore;
import dev.weir.runtime.output.rows.RowJson;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What a pipeline has made of the steps so far.
 *
 * @param tables by their names. The only table of a pipeline has the empty one.
 */
record Outcome(
        Map<String, MemoryStore.Version> tables,
        List<JsonNode> deadLetters,
        Ledger records,
        @Nullable Instant watermark,
        Optional<Situation> stall) {
    static final String ONLY_TABLE = "";

    MemoryStore.Version table(String name) {
        return tables.getOrDefault(name, MemoryStore.Version.EMPTY);
    }

    /** Each row as a JSON object. */
    List<String> rowsOf(String name, String timeZone) {
        var json = new RowJson(table(name).schema(), timeZone);
        return table(name).rows().stream().map(json::render).toList();
    }
}
