package dev.weir.runtime.output.upsert;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.hash.Hashing;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.output.rows.RowFile;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.upsert.KeyChangeLog.IncompleteRow;
import dev.weir.runtime.output.upsert.KeyChangeLog.OldRow;
import dev.weir.runtime.output.upsert.ValueSource.Absent;
import dev.weir.runtime.output.upsert.ValueSource.InOldRow;
import dev.weir.runtime.output.upsert.ValueSource.InRow;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Debezium sends a primary-key change as a delete and an insert, and the insert leaves out large values as unchanged. This class
 * carries those values from the old row to the new one, within a batch and through the {@link KeyChangeLog}.
 */
final class KeyChanges {
    private static final Logger LOG = LoggerFactory.getLogger(KeyChanges.class);
    private static final long MAX_LOGGED_CHARACTERS = 8 << 20;
    private static final int MAX_INCOMPLETE_ROWS = 10_000;
    private static final int MAX_FORGOTTEN = 10_000;
    private static final Duration RETENTION = Duration.ofDays(1);

    private final ChangeLayout layout;
    private final RowStore store;
    private final JsonRows reader;
    private final Map<String, OldRow> logged = new LinkedHashMap<>();
    private final Set<String> forgotten;
    private final Map<String, MergedRow> loadedFromLog = new HashMap<>();
    private final Map<String, MergedRow> deletedInBatch = new LinkedHashMap<>();
    private final Map<UnsafeRow, IncompleteRow> incomplete = new LinkedHashMap<>();

    /**
     * A row with its values read.
     *
     * @param awaits the columns that have only a fallback, each with the key change whose old row has the value
     */
    record Resolved(GenericInternalRow row, Map<String, String> awaits, List<String> unknown) {}

    KeyChanges(KeyChangeLog log, ChangeLayout layout, RowStore store) {
        this.layout = layout;
        this.store = store;
        this.reader = new JsonRows(layout.schema());
        this.forgotten = new LinkedHashSet<>(log.forgotten());
        log.oldRows().forEach(row -> logged.put(row.keyChange(), row));
        for (IncompleteRow row : log.incompleteRows()) {
            read(new JsonRows(layout.keyType()), row.key())
                    .ifPresent(key -> incomplete.put(
                            Projection.of(layout.keyType()).apply(key).copy(), row));
        }
    }

    Map<UnsafeRow, IncompleteRow> incompleteRows() {
        return incomplete;
    }

    boolean hasNewOldRows() {
        return !deletedInBatch.isEmpty();
    }

    /** The table's row of a key, which borrows from old rows the values that it still lacks. */
    MergedRow storedRow(UnsafeRow key, RowFile.Address row) {
        return awaiting(row, incomplete.containsKey(key) ? incomplete.get(key).awaits() : Map.of());
    }

    /** When a key change is sent again, its old key may belong to another row. So the first row stays, if a log position identifies it. */
    void addOldRow(String keyChange, MergedRow row) {
        if (!keyChange.contains(Change.AT) || !(deletedInBatch.containsKey(keyChange) || logged(keyChange) != null)) {
            deletedInBatch.put(keyChange, row);
        }
    }

    /** Follows a value through the known old rows. A value that was left out is never null, so a null gives way to the fallback. */
    ValueSource resolve(ValueSource source, int column) throws IOException {
        if (!(source instanceof InOldRow first)) {
            return source;
        }
        Set<String> followed = new HashSet<>();
        ValueSource found = first;
        while (found instanceof InOldRow next && followed.add(next.keyChange())) {
            MergedRow old = oldRow(next.keyChange());
            if (old == null) {
                return new InOldRow(next.keyChange(), first.fallback());
            }
            found = old.source(column);
        }
        return found instanceof InRow in && !store.get(in.row()).isNullAt(column) ? found : first.fallback();
    }

    Resolved resolve(MergedRow merged) throws IOException {
        var row = new GenericInternalRow(layout.schema().size());
        UnsafeRow base = store.get(merged.base());
        Map<String, String> awaits = new TreeMap<>();
        List<String> unknown = new ArrayList<>();
        for (int column = 0; column < row.numFields(); column++) {
            ValueSource source = resolve(merged.source(column), column);
            if (source instanceof InOldRow unread) {
                if (unread.fallback() != Absent.NULL) {
                    awaits.put(layout.nameOf(column), unread.keyChange());
                }
                source = unread.fallback();
            }
            if (source instanceof InRow in) {
                row.update(column, layout.valueIn(in.row().equals(merged.base()) ? base : store.get(in.row()), column));
            } else if (source == Absent.UNKNOWN) {
                unknown.add(layout.nameOf(column));
            }
        }
        if (merged.newlySoftDeleted()) {
            row.update(layout.softDelete(), true);
        }
        return new Resolved(row, awaits, unknown);
    }

    /** Records the columns that the key's row still lacks after this batch. */
    void setAwaited(UnsafeRow key, @Nullable String name, Map<String, String> awaits) {
        if (awaits.isEmpty()) {
            incomplete.remove(key);
        } else {
            incomplete.put(key, new IncompleteRow(new RowJson(layout.keyType(), "UTC").render(key), name, awaits));
        }
    }

    /** The log for later batches. It has the newest rows that fit its limits. */
    KeyChangeLog log(Instant now, List<String> snapshots) throws IOException {
        List<String> all = new ArrayList<>(logged.keySet());
        all.removeIf(deletedInBatch::containsKey);
        all.addAll(deletedInBatch.keySet());
        var json = new RowJson(layout.output(), "UTC");
        Deque<OldRow> kept = new ArrayDeque<>();
        long characters = 0;
        for (String keyChange : Lists.reverse(all)) {
            Resolved deleted = deletedInBatch.containsKey(keyChange) ? resolve(deletedInBatch.get(keyChange)) : null;
            OldRow old = deleted == null
                    ? requireNonNull(logged.get(keyChange))
                    : new OldRow(keyChange, now, json.render(deleted.row()), deleted.awaits());
            characters += old.row().length();
            if (characters > MAX_LOGGED_CHARACTERS || !old.at().plus(RETENTION).isAfter(now)) {
                break;
            }
            kept.addFirst(old);
        }
        all.subList(0, all.size() - kept.size()).stream()
                .filter(keyChange -> keyChange.contains(Change.AT))
                .forEach(keyChange -> forgotten.add(digestOf(keyChange)));
        int excess = Math.max(0, incomplete.size() - MAX_INCOMPLETE_ROWS);
        return new KeyChangeLog(
                List.copyOf(kept),
                incomplete.values().stream().skip(excess).toList(),
                snapshots,
                forgotten.stream()
                        .skip(Math.max(0, forgotten.size() - MAX_FORGOTTEN))
                        .toList());
    }

    private @Nullable OldRow logged(String keyChange) {
        return forgotten.contains(digestOf(keyChange))
                ? new OldRow(keyChange, Instant.EPOCH, KeyChangeLog.NO_VALUES, Map.of())
                : logged.get(keyChange);
    }

    private static String digestOf(String keyChange) {
        return Long.toHexString(
                Hashing.murmur3_128().hashString(keyChange, UTF_8).asLong());
    }

    private @Nullable MergedRow oldRow(String keyChange) throws IOException {
        OldRow earlier = deletedInBatch.containsKey(keyChange) ? null : logged(keyChange);
        if (earlier == null) {
            return deletedInBatch.get(keyChange);
        }
        InternalRow row = loadedFromLog.containsKey(keyChange)
                ? null
                : read(reader, earlier.row()).orElse(null);
        if (row != null) {
            loadedFromLog.put(keyChange, awaiting(store.add(row), earlier.awaits()));
        }
        return loadedFromLog.get(keyChange);
    }

    private MergedRow awaiting(RowFile.Address row, Map<String, String> awaits) {
        Map<Integer, ValueSource> borrowed = new HashMap<>();
        awaits.forEach((name, keyChange) -> layout.output()
                .getFieldIndex(name)
                .foreach(column -> borrowed.put((Integer) column, new InOldRow(keyChange, new InRow(row)))));
        return new MergedRow(row, borrowed, false);
    }

    private static Optional<InternalRow> read(JsonRows reader, String json) {
        try {
            return Optional.of(reader.row(json));
        } catch (CoercionException e) {
            LOG.debug("A column's type was edited after this row's key changed, so its values count as unknown", e);
            return Optional.empty();
        }
    }
}
