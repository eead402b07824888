package dev.weir.runtime.output.rows;

import java.io.Serializable;

/**
 * A table's file that holds some of a batch's keys, and is written anew.
 *
 * @param file the format's own record of it
 * @param firstChange the position of the first row with such a key
 */
public record ChangedFile<F>(F file, long rows, long firstChange) implements Serializable {
    private static final int MIN_SETTLED = 20_000;

    /**
     * How many of its first rows get a file of their own; 0 if too few are untouched. Most changes are to recent rows, which lie last. So the
     * file that each batch rewrites stays small.
     */
    public long settled() {
        return firstChange >= Math.max(MIN_SETTLED, rows / 2) ? firstChange : 0;
    }
}
