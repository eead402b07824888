package dev.weir.runtime.output.upsert;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.input.change.LargeValues;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.rows.RowFile;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.table.ReceiptBuilder;
import dev.weir.runtime.output.upsert.ValueSource.Absent;
import dev.weir.runtime.output.upsert.ValueSource.InOldRow;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/** Applies one batch's changes, in order, to the stored rows of their keys. */
final class BatchMerge {
    private final ChangeLayout layout;
    private final RowStore store;
    private final KeyChanges keyChanges;
    private final Versions versions;
    private final MissedChanges missed;
    private final ReceiptBuilder refusals;
    private final Map<UnsafeRow, KeyState> states = new LinkedHashMap<>();
    private long upserts;
    private long deletes;
    private long stale;

    /**
     * One upsert or delete for the table.
     *
     * @param name the key as text
     * @param counted the change that it stands for in the ledger, if any
     * @param last whether no later write of the batch replaces it
     */
    record Write(
            RowFile.Address row,
            boolean deletes,
            @Nullable String name,
            @Nullable SpooledChange counted,
            boolean last) {}

    /** The batch's writes, the counts of its changes, and the log for the next batch. */
    record Result(List<Write> writes, long upserts, long deletes, long stale, KeyChangeLog log) {}

    /** A change, and the row that it left. */
    private record Applied(
            SpooledChange change, KeyState state, @Nullable MergedRow row) {}

    BatchMerge(ChangeLayout layout, RowStore store, KeyChangeLog log, MissedChanges missed, ReceiptBuilder refusals) {
        this.layout = layout;
        this.store = store;
        this.keyChanges = new KeyChanges(log, layout, store);
        this.versions = new Versions(layout.upsert(), log.snapshots(), missed);
        this.missed = missed;
        this.refusals = refusals;
    }

    /** Makes one write for each key. With {@code everyChange} it makes one for each change, and puts their rows in one file in order. The
     * rows of the keys {@code toVacate} are then deleted first.
     */
    Result run(List<SpooledChange> changes, StoredRows stored, boolean everyChange, List<UnsafeRow> toVacate)
            throws IOException {
        lookUp(changes, stored);
        List<Applied> history = new ArrayList<>();
        for (SpooledChange next : changes) {
            KeyState state = states.get(next.key());
            if (next.isOfATruncate()) {
                stale += next.change().kind() == Change.Kind.TRUNCATED ? 1 : 0;
            } else if (next.isRejected()) {
                missed.add(next.change(), requireNonNull(next.change().cause()));
            } else if (state == null) {
                refuse(next, "a key is null; give it a value in spec.transform");
            } else if (tryApply(next, state) && everyChange) {
                history.add(new Applied(next, state, state.row));
            }
        }
        List<Write> writes = new ArrayList<>();
        for (UnsafeRow key : toVacate) {
            writes.add(new Write(store.add(layout.rowOf(key)), true, null, null, false));
        }
        for (Applied applied : history) {
            writes.add(writeOf(applied));
        }
        for (KeyState state : states.values()) {
            if (!everyChange || state.lastApplied == null) {
                lastWriteOf(state).ifPresent(writes::add);
            }
        }
        return new Result(writes, upserts, deletes, stale, keyChanges.log(Instant.now(), versions.snapshots()));
    }

    /** Makes the state of each key, and reads from the table the versions and the values that the changes need. */
    private void lookUp(List<SpooledChange> changes, StoredRows stored) throws IOException {
        var columns = new BitSet();
        for (SpooledChange next : changes) {
            if (!next.isRejected() && !next.key().anyNull()) {
                boolean needsWholeRow = next.deletesOldKey() || softDeletesStoredRow(next);
                Change.Gaps gaps = next.change().gaps();
                KeyState state = states.computeIfAbsent(next.key(), KeyState::new);
                state.needsStoredValues |= needsWholeRow || !gaps.isEmpty();
                state.pending.add(next);
                gaps.unchanged().forEach(columns::set);
                gaps.dropped().forEach(columns::set);
                gaps.doubted().forEach(columns::set);
                columns.set(0, needsWholeRow ? layout.output().size() : 0);
            }
        }
        if (changes.stream().anyMatch(SpooledChange::deletesOldKey)) {
            for (UnsafeRow key : keyChanges.incompleteRows().keySet()) {
                states.computeIfAbsent(key, KeyState::new).needsStoredValues = true;
            }
        }
        if (layout.hasVersions()) {
            var wanted = new BitSet();
            wanted.set(layout.version());
            wanted.set(layout.softDelete());
            stored.find(List.copyOf(states.values()), wanted, (state, row) -> {
                state.stored = true;
                state.version = layout.versionIn(row);
                state.deleted = layout.isSoftDeleted(row);
            });
        }
        stored.find(
                states.values().stream().filter(key -> key.needsStoredValues).toList(), columns, (state, row) -> {
                    state.row = keyChanges.storedRow(state.key, store.add(row));
                    state.deleted |= layout.isSoftDeleted(row);
                });
    }

    /** If the spec has no version, a record that {@code transform.where} drops removes its row even where deletes are soft. */
    private boolean softDeletesStoredRow(SpooledChange next) {
        if (next.change().kind() == Change.Kind.SWEPT) {
            return layout.upsert().keepsDeletedValues();
        }
        return next.deletes()
                && layout.upsert().marks()
                && next.version() == null
                && (layout.hasVersions() || !next.change().kind().puts());
    }

    private boolean tryApply(SpooledChange next, KeyState state) throws IOException {
        state.pending.remove();
        if (versions.lacksVersion(next)) {
            refuse(next, "the version " + layout.upsert().version() + " is null; give it a value in spec.transform");
        } else if (versions.isStale(next, state)) {
            skipStale(next.change(), next.version());
        } else if (!refuseIfAmbiguous(next, state)) {
            apply(next, state);
            return true;
        }
        return false;
    }

    /**
     * Refuses a change whose null may stand for an unchanged large value. A change that is sent again may be older than the stored
     * value, so the null is accepted if a later change of the batch replaces it.
     */
    private boolean refuseIfAmbiguous(SpooledChange next, KeyState state) throws IOException {
        for (int column :
                next.deletes() ? List.<Integer>of() : next.change().gaps().doubted()) {
            StructField field = layout.output().fields()[column];
            Object value = formerValue(next, state, column, Absent.NULL) instanceof ValueSource.InRow in
                    ? layout.valueIn(store.get(in.row()), column)
                    : null;
            if (value != null
                    && LargeValues.mayBeOutOfLine(value, field, layout.sizesIn(store.get(next.address())))
                    && !state.willReplace(column)) {
                String why = "it has a null for the large value of " + field.name()
                        + ", which is also what Debezium sends if such a value is unchanged."
                        + " No edit can tell which: set the source table to REPLICA IDENTITY FULL for the changes to come, and go on without this one";
                missed.addRepairable(next.change(), why);
                writeDeadLetter(next, why);
                return true;
            }
        }
        return false;
    }

    private void apply(SpooledChange next, KeyState state) throws IOException {
        Change change = next.change();
        MergedRow before = state.row;
        if (next.deletesOldKey() && before != null && !state.deleted) {
            keyChanges.addOldRow(requireNonNull(change.move()), before.withUnknown(state.unconverted));
        }
        if (softDeletesStoredRow(next) && before != null) {
            state.row = marked(before, change);
        } else {
            boolean removes = next.deletes() && next.version() == null;
            state.row = removes ? null : new MergedRow(next.address(), borrowed(next, state), false);
            state.version = next.version();
        }
        state.unconverted = next.deletes() ? List.of() : change.gaps().unconvertedAfter(state.unconverted);
        state.deleted = next.deletes();
        state.lastApplied = next;
        versions.applied(next);
        upserts += next.deletes() ? 0 : 1;
        deletes += next.countsAsDelete(layout.upsert()) ? 1 : 0;
        if (next.deletes() || change.gaps().unchanged().isEmpty()) {
            missed.markUpToDate(change.key());
        }
    }

    private MergedRow marked(MergedRow stored, Change delete) {
        Map<Integer, ValueSource> values =
                new HashMap<>(layout.upsert().keepsDeletedValues() ? stored.borrowed() : layout.erasedValues());
        if (delete.kind() == Change.Kind.SWEPT && layout.hasVersions()) {
            values.put(layout.version(), Absent.NULL);
        }
        return new MergedRow(stored.base(), values, true);
    }

    private void skipStale(Change change, @Nullable Object given) {
        stale += change.kind() == Change.Kind.TOMBSTONE || change.kind() == Change.Kind.VACATE ? 0 : 1;
        Object version = given instanceof Decimal decimal ? (Object) decimal.toDouble() : given;
        if (change.kind() == Change.Kind.DELETE && version instanceof Number number && number.doubleValue() == 0) {
            missed.add(
                    change,
                    "its delete has the version zero, which Debezium sends for a value that it lacks; remove spec.upsert.version in a new epoch");
        }
    }

    private Map<Integer, ValueSource> borrowed(SpooledChange next, KeyState state) throws IOException {
        Change.Gaps gaps = next.deletes() ? Change.Gaps.NONE : next.change().gaps();
        Map<Integer, ValueSource> borrowed = gaps.isEmpty() ? Map.of() : new HashMap<>();
        for (int column : gaps.dropped()) {
            borrowed.put(column, formerValue(next, state, column, Absent.NULL));
        }
        for (int column : gaps.unchanged()) {
            borrowed.put(column, formerValue(next, state, column, Absent.UNKNOWN));
        }
        return borrowed;
    }

    /** Finds the value that the row had before the change, under its old key if the change is of its key. */
    private ValueSource formerValue(SpooledChange next, KeyState state, int column, Absent ifNoRow) throws IOException {
        // A delete with a version has left none of the row's values.
        ValueSource own =
                state.row == null || (state.deleted && layout.hasVersions()) ? ifNoRow : state.row.source(column);
        ValueSource fallback = own instanceof InOldRow earlier ? earlier.fallback() : own;
        String keyChange = next.change().move();
        return keyChange == null ? own : keyChanges.resolve(new InOldRow(keyChange, fallback), column);
    }

    private Write writeOf(Applied applied) throws IOException {
        SpooledChange change = applied.change();
        if (change.address().equals(requireNonNull(applied.state().lastApplied).address())) {
            Write last = lastWriteOf(applied.state()).orElseThrow();
            return new Write(store.add(store.get(last.row())), last.deletes(), last.name(), change, true);
        }
        MergedRow row = applied.row();
        InternalRow values = row == null
                ? store.get(change.address())
                : keyChanges.resolve(row).row();
        return new Write(store.add(values), row == null, change.change().key(), change, false);
    }

    /** A key that no change has touched gets a write only if an old row has brought values that its stored row lacked. */
    private Optional<Write> lastWriteOf(KeyState state) throws IOException {
        MergedRow row = state.row;
        SpooledChange last = state.lastApplied;
        KeyChangeLog.IncompleteRow incomplete = keyChanges.incompleteRows().get(state.key);
        if (last != null && (row == null || row.equalsItsBase())) {
            keyChanges.setAwaited(state.key, null, Map.of());
            RowFile.Address address = row == null ? last.address() : row.base();
            return Optional.of(new Write(address, row == null, last.change().key(), last, true));
        }
        if (row == null
                || (last == null && (incomplete == null || !state.needsStoredValues || !keyChanges.hasNewOldRows()))) {
            return Optional.empty();
        }
        String name =
                last != null ? last.change().key() : requireNonNull(incomplete).name();
        KeyChanges.Resolved resolved = keyChanges.resolve(row);
        if (last == null && resolved.awaits().equals(requireNonNull(incomplete).awaits())) {
            return Optional.empty();
        }
        keyChanges.setAwaited(state.key, name, resolved.awaits());
        reportMissingValues(name, resolved, incomplete != null, state);
        return Optional.of(new Write(store.add(resolved.row()), false, name, last, true));
    }

    private void reportMissingValues(
            @Nullable String name, KeyChanges.Resolved row, boolean wasIncomplete, KeyState state) {
        Collection<String> lacking =
                row.awaits().isEmpty() ? row.unknown() : row.awaits().keySet();
        String cause;
        if (!state.unconverted.isEmpty()) {
            cause = "its value of " + layout.nameOf(state.unconverted.get(0))
                    + " does not convert to the type that the column has since got, and no later change has replaced it";
        } else if (!lacking.isEmpty() && !state.deleted) {
            cause = "a change left out " + String.join(", ", lacking) + " as unchanged, and "
                    + (row.awaits().isEmpty()
                            ? "the sink had no row to take that from"
                            : "the delete of the row's old key has not been read")
                    + "; REPLICA IDENTITY FULL on the source table avoids that";
        } else {
            if (wasIncomplete) {
                missed.markUpToDate(name);
            }
            return;
        }
        if (state.lastApplied == null) {
            missed.markOutOfDate(name, cause);
        } else {
            missed.addRepairable(state.lastApplied.change(), cause);
        }
    }

    private void refuse(SpooledChange next, String why) throws IOException {
        missed.add(next.change(), why);
        writeDeadLetter(next, why);
    }

    private void writeDeadLetter(SpooledChange next, String why) throws IOException {
        String row = RowJson.ofAnyText(layout.output(), "UTC").render(store.get(next.address()));
        refusals.refused(row, OptionalLong.empty(), why);
    }
}
