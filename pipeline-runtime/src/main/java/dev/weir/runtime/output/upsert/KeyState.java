package dev.weir.runtime.output.upsert;

import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** What a batch has done to one key so far. What is stored of the key is here only if some change needs it. */
final class KeyState {
    final UnsafeRow key;

    /** Null if there is no row. */
    @Nullable
    Image image;

    @Nullable
    Comparable<Object> version;

    boolean marked;
    boolean needsValues;

    /** The last change that applied. */
    @Nullable
    Entry last;

    KeyState(UnsafeRow key) {
        this.key = key;
    }

    /** A delete ends the version that it names, so it also counts as newer than a row of that version. */
    boolean isAheadOf(Entry change) {
        Comparable<Object> next = change.version();
        int order = next == null || version == null ? 1 : next.compareTo(version);
        return order < 0 || (order == 0 && (marked || !change.deletes()));
    }

    /** Where the column's value is, for a change that leaves it as it was. */
    Cell cell(int column) {
        return image == null ? Cell.Unknown.INSTANCE : image.cell(column);
    }
}
