package dev.weir.runtime.output.upsert;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.commons.lang3.math.NumberUtils;
import org.jspecify.annotations.Nullable;

/**
 * What later batches must know of primary-key changes. The delete and the insert of one may fall into different batches, in
 * either order, and may be sent again. Each list is oldest first.
 *
 * @param snapshots the versions that the rows of the latest snapshots have
 * @param forgotten digests of the key changes whose old rows are gone. They tell a change that is sent again from a new one.
 */
record KeyChangeLog(
        @JsonProperty("departures") List<OldRow> oldRows,
        @JsonProperty("waits") List<IncompleteRow> incompleteRows,
        List<String> snapshots,
        @JsonInclude(JsonInclude.Include.NON_EMPTY) List<String> forgotten) {
    /** An old row whose values are gone. Every column is null, so the new key's own row supplies them. */
    static final String NO_VALUES = "{}";

    private static final KeyChangeLog EMPTY = new KeyChangeLog(List.of(), List.of(), List.of(), List.of());
    private static final StoredFormat<KeyChangeLog> FORMAT = new StoredFormat<>(KeyChangeLog.class, 1);

    KeyChangeLog {
        snapshots = requireNonNullElse(snapshots, List.of());
        forgotten = requireNonNullElse(forgotten, List.of());
    }

    /**
     * A row as it was when its key changed, as JSON.
     *
     * @param awaits the columns that it still lacked, each with the key change whose old row has the value
     */
    record OldRow(@JsonProperty("move") String keyChange, Instant at, String row, Map<String, String> awaits) {}

    /** A stored row that lacks values until the delete of its old key is read. It has the key as JSON, and as text for messages. */
    record IncompleteRow(String key, @Nullable String name, Map<String, String> awaits) {}

    /** Reads the log that earlier batches left. Deletes all other files: older logs, and what an attempt at this batch wrote. */
    static KeyChangeLog before(long batchId, Path folder) throws IOException {
        List<Path> files = DurableFiles.list(folder);
        Optional<Path> latest = files.stream()
                .filter(file -> batchOf(file) < batchId)
                .max(Comparator.comparingLong(KeyChangeLog::batchOf));
        for (Path file : files) {
            if (!latest.equals(Optional.of(file))) {
                Files.delete(file);
                DurableFiles.syncDirectory(folder);
            }
        }
        return latest.isEmpty() ? EMPTY : FORMAT.read(latest.get()).orElseThrow();
    }

    /** The logs, by the batch that wrote each. */
    static Map<Long, KeyChangeLog> allIn(Path folder) throws IOException {
        Map<Long, KeyChangeLog> logs = new TreeMap<>();
        for (Path file : DurableFiles.list(folder)) {
            if (batchOf(file) < Long.MAX_VALUE) {
                FORMAT.read(file).ifPresent(log -> logs.put(batchOf(file), log));
            }
        }
        return logs;
    }

    private static long batchOf(Path file) {
        return NumberUtils.toLong(file.getFileName().toString(), Long.MAX_VALUE);
    }

    void write(long batchId, Path folder) throws IOException {
        FORMAT.write(folder.resolve(Long.toString(batchId)), this);
    }
}
