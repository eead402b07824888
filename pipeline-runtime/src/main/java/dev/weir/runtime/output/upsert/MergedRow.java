package dev.weir.runtime.output.upsert;

import dev.weir.runtime.output.rows.RowFile;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;

/**
 * A key's row after the changes so far. It refers to its values, which stay in their files.
 *
 * @param borrowed the columns whose values are not those of the base row
 * @param newlySoftDeleted whether to store it with {@code _deleted} true, whatever the base row has there
 */
record MergedRow(RowFile.Address base, Map<Integer, ValueSource> borrowed, boolean newlySoftDeleted) {
    ValueSource source(int column) {
        return borrowed.getOrDefault(column, new ValueSource.InRow(base));
    }

    MergedRow withUnknown(Collection<Integer> columns) {
        Map<Integer, ValueSource> all = new HashMap<>(borrowed);
        columns.forEach(column -> all.put(column, ValueSource.Absent.UNKNOWN));
        return new MergedRow(base, all, newlySoftDeleted);
    }

    boolean equalsItsBase() {
        return borrowed.isEmpty() && !newlySoftDeleted;
    }
}
