package dev.weir.runtime.output.upsert;

import dev.weir.runtime.output.rows.RowFile;

/** Where the merge finds the value of one column of a row. */
sealed interface ValueSource {
    /** The same column of another row. */
    record InRow(RowFile.Address row) implements ValueSource {}

    /**
     * The row as it was before a primary-key change. The delete of that row may lie in another partition, and be read later.
     *
     * @param fallback stands in until the delete is read
     */
    record InOldRow(String keyChange, ValueSource fallback) implements ValueSource {}

    enum Absent implements ValueSource {
        /** The source has dropped the column, and the row never had a value in it. */
        NULL,
        /** The source has a value that Weir has not seen. */
        UNKNOWN
    }
}
