package dev.weir.runtime.output.table;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A {@link Binding} that can replace all rows of its table, or those of a range of time, in one commit. A rebuild needs it. */
public interface Replaceable {
    /** How many rows the table has in the range, or in all if that is null. */
    long count(@Nullable TimeRange range) throws IOException;

    /**
     * Like {@link Binding#stage}, but the commit also removes the rows that {@link #count} counts. There may be any number of new rows.
     * None is a delete, and none has the key of another or of a row that stays.
     */
    Staged stageReplacement(BatchRows rows, @Nullable TimeRange range) throws IOException;

    /** Each epoch asks this once, so a format that cannot count quickly has a better way. */
    default boolean isEmpty() throws IOException {
        return count(null) == 0;
    }
}
