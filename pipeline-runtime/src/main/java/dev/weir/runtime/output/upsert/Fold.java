package dev.weir.runtime.output.upsert;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.input.change.LargeValues;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.table.ReceiptBuilder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/** Applies one batch's changes, in order, to what is stored of their keys. */
final class Fold {
    private final ChangeRows rows;
    private final RowStore store;
    private final Moves moves;
    private final Versions versions;
    private final MissedChanges missed;
    private final ReceiptBuilder refusals;
    private final Map<UnsafeRow, KeyState> states = new LinkedHashMap<>();
    private long puts;
    private long deletes;
    private long stale;

    /**
     * What the sink is to do with one key.
     *
     * @param name the key in words
     * @param counted the change that it stands for in the ledger, if any
     * @param last whether no later write of the batch replaces it
     */
    record Write(
            Cell.In row,
            boolean removes,
            @Nullable String name,
            @Nullable Entry counted,
            boolean last) {}

    /** A change, and the row that it left. */
    private record Applied(
            Entry change, KeyState state, @Nullable Image row) {}

    Fold(
            ChangeRows rows,
            RowStore store,
            Moves moves,
            Versions versions,
            MissedChanges missed,
            ReceiptBuilder refusals) {
        this.rows = rows;
        this.store = store;
        this.moves = moves;
        this.versions = versions;
        this.missed = missed;
        this.refusals = refusals;
    }

    /** The writes of a batch, and how many of its changes count as upserts, as deletes and as stale. */
    record Result(List<Write> writes, long upserts, long deletes, long stale) {}

    /** One write for each key. With {@code everyChange} one for each change instead, whose rows lie in one file in their order. */
    Result run(List<Entry> entries, StoredRows stored, boolean everyChange) throws IOException {
        load(entries, stored);
        List<Applied> history = new ArrayList<>();
        for (Entry entry : entries) {
            KeyState state = states.get(entry.key());
            if (state != null && !entry.isRejected()) {
                state.coming.poll();
            }
            if (entry.isRejected()) {
                missed.add(entry.change(), requireNonNull(entry.change().cause()));
            } else if (state == null) {
                refuse(entry, "a key is null; give it a value in spec.transform");
            } else if (versions.isLackingIn(entry)) {
                refuse(entry, "the version " + rows.upsert().version() + " is null; give it a value in spec.transform");
            } else if (versions.isStale(entry, state)) {
                passOver(entry);
            } else if (keepsItsLargeValues(entry, state)) {
                apply(entry, state);
                if (everyChange) {
                    history.add(new Applied(entry, state, state.image));
                }
            }
        }
        List<Write> writes = new ArrayList<>();
        for (Applied each : history) {
            writes.add(inTurn(each));
        }
        for (KeyState state : states.values()) {
            if (!everyChange || state.last == null) {
                finish(state).ifPresent(writes::add);
            }
        }
        return new Result(writes, puts, deletes, stale);
    }

    private Write inTurn(Applied applied) throws IOException {
        Entry change = applied.change();
        Image row = applied.row();
        if (change.place().equals(requireNonNull(applied.state().last).place())) {
            Write last = finish(applied.state()).orElseThrow();
            return new Write(store.add(store.get(last.row())), last.removes(), last.name(), change, true);
        }
        return new Write(
                store.add(
                        row == null
                                ? store.get(change.place())
                                : moves.complete(row).row()),
                row == null,
                change.change().key(),
                change,
                false);
    }

    private void load(List<Entry> entries, StoredRows stored) throws IOException {
        var columns = new BitSet();
        for (Entry entry : entries) {
            if (!entry.isRejected() && !entry.key().anyNull()) {
                boolean needsTheRow = entry.departs() || marksTheStoredRow(entry);
                Change.Gaps gaps = entry.change().gaps();
                KeyState state = states.computeIfAbsent(entry.key(), KeyState::new);
                state.needsValues |= needsTheRow || !gaps.isEmpty();
                state.coming.add(entry);
                gaps.unchanged().forEach(columns::set);
                gaps.dropped().forEach(columns::set);
                gaps.doubted().forEach(columns::set);
                columns.set(0, needsTheRow ? rows.output().size() : 0);
            }
        }
        if (entries.stream().anyMatch(Entry::departs)) {
            moves.waits().keySet().forEach(key -> states.computeIfAbsent(key, KeyState::new).needsValues = true);
        }
        if (rows.hasVersions()) {
            var wanted = new BitSet();
            wanted.set(rows.version());
            wanted.set(rows.mark());
            stored.find(List.copyOf(states.values()), wanted, (state, row) -> {
                state.stored = true;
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
                && (rows.hasVersions() || !entry.change().kind().puts());
    }

    /** Refuses a change with a null that may stand for the stored value. One that is sent again may be older than that value, which then follows it. */
    private boolean keepsItsLargeValues(Entry entry, KeyState state) throws IOException {
        for (int column :
                entry.deletes() ? List.<Integer>of() : entry.change().gaps().doubted()) {
            StructField field = rows.output().fields()[column];
            Object value = formerCell(entry, state, column, Cell.None.INSTANCE) instanceof Cell.In place
                    ? rows.valueIn(store.get(place), column)
                    : null;
            if (value != null
                    && LargeValues.mayBeOutOfLine(value, field, rows.sizesIn(store.get(entry.place())))
                    && !state.willReplace(column)) {
                String why = "it has a null for the large value of " + field.name()
                        + ", which is also what Debezium sends if such a value is unchanged."
                        + " No edit can tell which: set the source table to REPLICA IDENTITY FULL for the changes to come, and go on without this one";
                missed.addUnlessMended(entry.change(), why);
                keep(entry, why);
                return false;
            }
        }
        return true;
    }

    private void apply(Entry entry, KeyState state) throws IOException {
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
        state.version = marksTheStoredRow(entry) && state.image != null ? state.version : entry.version();
        state.last = entry;
        versions.applied(entry);
        puts += entry.deletes() ? 0 : 1;
        deletes += entry.countsAsDelete(rows.upsert()) ? 1 : 0;
        if (entry.deletes() || entry.change().gaps().unchanged().isEmpty()) {
            missed.mend(entry.change().key());
        }
    }

    private void passOver(Entry entry) {
        stale += entry.isTombstone() || entry.change().kind() == Change.Kind.VACATE ? 0 : 1;
        Object given = entry.version();
        Object version = given instanceof Decimal decimal ? (Object) decimal.toDouble() : given;
        if (entry.change().kind() == Change.Kind.DELETE
                && version instanceof Number number
                && number.doubleValue() == 0) {
            missed.add(
                    entry.change(),
                    "its delete has the version zero, which Debezium sends for a value that it lacks; remove spec.upsert.version in a new epoch");
        }
    }

    private Map<Integer, Cell> borrowed(Entry entry, KeyState state) throws IOException {
        Change.Gaps gaps = entry.change().gaps();
        Map<Integer, Cell> borrowed = gaps.isEmpty() ? Map.of() : new HashMap<>();
        for (int column : gaps.dropped()) {
            borrowed.put(column, formerCell(entry, state, column, Cell.None.INSTANCE));
        }
        for (int column : gaps.unchanged()) {
            borrowed.put(column, formerCell(entry, state, column, Cell.Unknown.INSTANCE));
        }
        return borrowed;
    }

    /** Where the value is that the change's row had before it, under whichever key. */
    private Cell formerCell(Entry entry, KeyState state, int column, Cell withNoRow) throws IOException {
        // A delete with a version has left none of the row's values.
        Cell cell = state.image == null || (state.marked && rows.hasVersions()) ? withNoRow : state.image.cell(column);
        String move = entry.change().move();
        return move == null
                ? cell
                : moves.resolve(
                        new Cell.Moved(move, cell instanceof Cell.Moved earlier ? earlier.meanwhile() : cell), column);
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
                    last,
                    true));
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
        note(name, row, waited != null, state);
        return Optional.of(new Write(store.add(row.row()), false, name, last, true));
    }

    private void note(@Nullable String name, Moves.Completed row, boolean waited, KeyState state) {
        List<String> lacking = row.awaits().isEmpty()
                ? row.unknown()
                : List.copyOf(row.awaits().keySet());
        if (lacking.isEmpty() || state.marked) {
            if (waited) {
                missed.mend(name);
            }
            return;
        }
        String cause = "a change left out " + String.join(", ", lacking) + " as unchanged, and "
                + (row.awaits().isEmpty()
                        ? "the sink had no row to take that from"
                        : "the delete of the row's old key has not been read")
                + "; REPLICA IDENTITY FULL on the source table avoids that";
        if (state.last == null) {
            missed.list(name, cause);
        } else {
            missed.addUnlessMended(state.last.change(), cause);
        }
    }

    private void refuse(Entry entry, String why) throws IOException {
        missed.add(entry.change(), why);
        keep(entry, why);
    }

    private void keep(Entry entry, String why) throws IOException {
        refusals.refused(
                RowJson.ofAnyText(rows.output(), "UTC").render(store.get(entry.place())), OptionalLong.empty(), why);
    }
}
