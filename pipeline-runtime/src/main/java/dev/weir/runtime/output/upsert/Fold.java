package dev.weir.runtime.output.upsert;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.sink.ReceiptBuilder;
import dev.weir.runtime.output.sink.RowJson;
import dev.weir.runtime.output.sink.Writes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.Decimal;
import org.jspecify.annotations.Nullable;

/** Applies one batch's changes, in order, to what is stored of their keys. */
final class Fold {
    private final ChangeRows rows;
    private final RowStore store;
    private final Moves moves;
    private final MissedChanges missed;
    private final ReceiptBuilder refusals;

    private final Map<UnsafeRow, KeyState> states = new LinkedHashMap<>();
    private long puts;
    private long deletes;
    private long stale;

    /** Gives what the sink holds of the keys, in rows that have only the columns asked for. */
    interface Stored {
        void find(List<KeyState> keys, BitSet columns, Found found) throws IOException;
    }

    interface Found {
        void take(KeyState key, InternalRow row) throws IOException;
    }

    /**
     * What the sink is to do with one key.
     *
     * @param name the key in words
     * @param counted the change that it stands for in the ledger, if any
     */
    record Write(
            Cell.In row,
            boolean removes,
            @Nullable String name,
            @Nullable Entry counted) {}

    Fold(ChangeRows rows, RowStore store, Moves moves, MissedChanges missed, ReceiptBuilder refusals) {
        this.rows = rows;
        this.store = store;
        this.moves = moves;
        this.missed = missed;
        this.refusals = refusals;
    }

    long puts() {
        return puts;
    }

    long deletes() {
        return deletes;
    }

    long stale() {
        return stale;
    }

    List<Write> run(List<Entry> entries, Stored stored) throws IOException {
        load(entries, stored);
        for (Entry entry : entries) {
            if (entry.isRejected()) {
                missed.add(entry.change().key(), requireNonNull(entry.change().cause()));
            } else if (entry.key().anyNull()) {
                refuse(entry, "a key is null; give it a value in spec.transform");
            } else if (rows.hasVersions() && entry.version() == null && !entry.deletes()) {
                refuse(entry, "the version " + rows.upsert().version() + " is null; give it a value in spec.transform");
            } else {
                apply(entry, requireNonNull(states.get(entry.key())));
            }
        }
        List<Write> writes = new ArrayList<>();
        for (KeyState state : states.values()) {
            finish(state).ifPresent(writes::add);
        }
        return writes;
    }

    private void load(List<Entry> entries, Stored stored) throws IOException {
        var columns = new BitSet();
        for (Entry entry : entries) {
            if (!entry.isRejected() && !entry.key().anyNull()) {
                boolean needsTheRow = entry.departs() || marksTheStoredRow(entry);
                states.computeIfAbsent(entry.key(), KeyState::new).needsValues |=
                        needsTheRow || !entry.change().unchanged().isEmpty();
                entry.change().unchanged().forEach(columns::set);
                columns.set(0, needsTheRow ? rows.output().size() : 0);
            }
        }
        if (entries.stream().anyMatch(Entry::departs)) {
            moves.waits().keySet().forEach(key -> states.computeIfAbsent(key, KeyState::new).needsValues = true);
        }
        if (rows.hasVersions()) {
            var versions = new BitSet();
            versions.set(rows.version());
            versions.set(rows.mark());
            stored.find(List.copyOf(states.values()), versions, (state, row) -> {
                state.version = rows.versionIn(row);
                state.marked = rows.isMarked(row);
            });
        }
        stored.find(states.values().stream().filter(state -> state.needsValues).toList(), columns, (state, row) -> {
            state.image = moves.stored(state.key, store.add(row));
            state.marked |= rows.isMarked(row);
        });
    }

    /** With no version, a record that {@code transform.where} does not keep removes its row even so. */
    private boolean marksTheStoredRow(Entry entry) {
        return entry.deletes()
                && rows.upsert().marks()
                && entry.version() == null
                && (rows.hasVersions() || entry.change().kind() != Change.Kind.PUT);
    }

    private void apply(Entry entry, KeyState state) throws IOException {
        if (state.isAheadOf(entry, rows.upsert())) {
            passOver(entry);
            return;
        }
        Image before = state.image;
        if (entry.departs() && before != null && !state.marked) {
            moves.depart(requireNonNull(entry.change().move()), before);
        }
        if (!entry.deletes()) {
            state.image = new Image(entry.place(), borrowed(entry, state), false);
        } else if (marksTheStoredRow(entry)) {
            state.image = before == null ? null : before.marked();
        } else {
            state.image = entry.version() == null ? null : new Image(entry.place());
        }
        state.marked = entry.deletes();
        state.version = entry.version() != null || state.image == null ? entry.version() : state.version;
        state.last = entry;
        count(entry, 1);
        if (entry.deletes() || entry.change().unchanged().isEmpty()) {
            missed.mend(entry.change().key());
        }
    }

    private void passOver(Entry entry) {
        stale += entry.isTombstone() ? 0 : 1;
        Object given = entry.version();
        Object version = given instanceof Decimal decimal ? (Object) decimal.toDouble() : given;
        if (entry.change().kind() == Change.Kind.DELETE
                && version instanceof Number number
                && number.doubleValue() == 0) {
            missed.add(
                    entry.change().key(),
                    "its delete has the version zero, which Debezium sends for a value that it lacks; use its position in the log as the version");
        }
    }

    private Map<Integer, Cell> borrowed(Entry entry, KeyState state) throws IOException {
        Map<Integer, Cell> borrowed = entry.change().unchanged().isEmpty() ? Map.of() : new HashMap<>();
        String move = entry.change().move();
        for (int column : entry.change().unchanged()) {
            // A delete with a version has left none of the row's values.
            Cell cell = state.marked && rows.hasVersions() ? Cell.Unknown.INSTANCE : state.cell(column);
            borrowed.put(
                    column,
                    move == null
                            ? cell
                            : moves.resolve(
                                    new Cell.Moved(
                                            move, cell instanceof Cell.Moved earlier ? earlier.meanwhile() : cell),
                                    column));
        }
        return borrowed;
    }

    /** A step of -1 takes the change out of the counts again, as for a write that the sink has refused. */
    void count(Entry entry, int step) {
        puts += entry.deletes() ? 0 : step;
        deletes += entry.deletes() && !(entry.isTombstone() && rows.upsert().enveloped()) ? step : 0;
    }

    private Optional<Write> finish(KeyState state) throws IOException {
        Image image = state.image;
        Entry last = state.last;
        MoveLog.Wait waited = moves.waits().get(state.key);
        if (last != null && (image == null || image.isItsBase())) {
            moves.await(state.key, null, Map.of());
            return Optional.of(new Write(
                    image == null ? last.place() : image.base(),
                    image == null,
                    last.change().key(),
                    last));
        }
        if (image == null || (last == null && (waited == null || !state.needsValues || moves.hasNoDeparture()))) {
            return Optional.empty();
        }
        String name =
                last != null ? last.change().key() : requireNonNull(waited).name();
        Moves.Completed row = moves.complete(image);
        if (last == null && row.awaits().equals(requireNonNull(waited).awaits())) {
            return Optional.empty();
        }
        moves.await(state.key, name, row.awaits());
        note(name, row, waited != null, state.marked);
        return Optional.of(new Write(store.add(row.row()), false, name, last));
    }

    private void note(@Nullable String name, Moves.Completed row, boolean waited, boolean marked) {
        List<String> lacking = row.awaits().isEmpty()
                ? row.unknown()
                : List.copyOf(row.awaits().keySet());
        if (!lacking.isEmpty() && !marked) {
            missed.add(
                    name,
                    "a change left out " + String.join(", ", lacking) + " as unchanged, and "
                            + (row.awaits().isEmpty()
                                    ? "the sink had no row to take that from"
                                    : "the delete of the row's old key has not been read")
                            + "; REPLICA IDENTITY FULL on the source table avoids that");
        } else if (waited) {
            missed.mend(name);
        }
    }

    private void refuse(Entry entry, String why) throws IOException {
        refusals.refused(
                RowJson.ofAnyText(rows.output(), "UTC").render(store.get(entry.place())), Writes.NO_NUMBER, why);
        missed.add(entry.change().key(), why);
    }
}
