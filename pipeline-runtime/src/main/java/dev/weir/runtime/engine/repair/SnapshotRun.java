package dev.weir.runtime.engine.repair;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.change.Events;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Consecutive rows of a snapshot in one partition.
 *
 * @param micros the timestamp of the first one's message
 */
record SnapshotRun(Kind kind, Partition partition, long from, long until, long rows, long micros)
        implements Serializable {

    /** A table's first and last row each have a run to themselves. Its only row counts as its last. */
    enum Kind {
        FIRST,
        MIDDLE,
        LAST
    }

    /** Runs in a task. */
    static List<SnapshotRun> in(Slice slice, Events events) throws IOException {
        Function<Message, JsonNode> reader = events.reader(Set.of("op", "source"));
        List<SnapshotRun> runs = new ArrayList<>();
        boolean follows = false;
        try (Slice.Cursor cursor = slice.open()) {
            for (Message message = cursor.next(); message != null; message = cursor.next()) {
                Kind kind = kindOf(reader.apply(message));
                if (kind == Kind.MIDDLE && follows) {
                    SnapshotRun run = runs.remove(runs.size() - 1);
                    runs.add(new SnapshotRun(
                            kind, run.partition, run.from, message.offset() + 1, run.rows + 1, run.micros));
                } else if (kind != null) {
                    runs.add(new SnapshotRun(
                            kind,
                            slice.partition(),
                            message.offset(),
                            message.offset() + 1,
                            1,
                            message.timestampMicros()));
                }
                follows = kind == Kind.MIDDLE;
            }
        }
        return runs;
    }

    /** Null for a change, and for a row of an incremental snapshot, whose end the topic does not show. */
    private static @Nullable Kind kindOf(JsonNode event) {
        return switch (event.path("op").asText().equals("r")
                ? event.at("/source/snapshot").asText()
                : "") {
            case "first", "first_in_data_collection" -> Kind.FIRST;
            case "true" -> Kind.MIDDLE;
            case "last", "last_in_data_collection" -> Kind.LAST;
            default -> null;
        };
    }
}
