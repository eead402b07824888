package dev.weir.runtime.output.rows;

import java.io.Serializable;

/**
 * A data file that holds some of a batch's keys, and so must be rewritten.
 *
 * @param file the format's own description of the file
 * @param firstChange the position of the first row with such a key
 */
public record ChangedFile<F>(F file, long rows, long firstChange) implements Serializable {
    private static final int MIN_UNTOUCHED_ROWS = 20_000;

    /**
     * How many leading rows to split off into a file of their own, or 0 if too few are untouched. Most changes are to recent
     * rows, which come last, so the split keeps the file that each batch rewrites small.
     */
    public long untouchedRows() {
        return firstChange >= Math.max(MIN_UNTOUCHED_ROWS, rows / 2) ? firstChange : 0;
    }
}
