package dev.weir.runtime.output.upsert;

import dev.weir.runtime.query.Upsert;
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

    boolean isAheadOf(Entry change, Upsert rules) {
        Comparable<Object> next = change.version();
        return next != null && version != null && rules.isStale(next.compareTo(version), change.deletes(), marked);
    }

    /** Where the column's value is, for a change that leaves it as it was. */
    Cell cell(int column) {
        return image == null ? Cell.Unknown.INSTANCE : image.cell(column);
    }
}
