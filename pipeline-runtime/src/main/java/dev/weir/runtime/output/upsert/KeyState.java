package dev.weir.runtime.output.upsert;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** What a batch has done to one key so far. The stored row is looked up only if some change needs it. */
final class KeyState {
    final UnsafeRow key;

    /** The batch's changes of this key that are yet to apply. */
    final Deque<SpooledChange> pending = new ArrayDeque<>(1);

    /** Null if the key has no row. */
    @Nullable
    MergedRow row;

    @Nullable
    Comparable<Object> version;

    @Nullable
    SpooledChange lastApplied;

    /** The columns that keep an older value, because a change's value did not convert to their new type. */
    List<Integer> unconverted = List.of();

    boolean deleted;
    boolean needsStoredValues;

    /** Whether the table has a row of this key. It is known only if the spec has a version. */
    boolean stored;

    KeyState(UnsafeRow key) {
        this.key = key;
    }

    /** Whether a pending change replaces the column's value, or deletes the row. */
    boolean willReplace(int column) {
        return pending.stream()
                .anyMatch(next -> next.deletes()
                        ? !next.deletesOldKey()
                        : !next.change().gaps().doubted().contains(column)
                                && !next.change().gaps().unchanged().contains(column));
    }
}
