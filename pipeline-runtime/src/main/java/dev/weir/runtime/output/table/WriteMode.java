package dev.weir.runtime.output.table;

import dev.weir.runtime.query.ChangelogColumn;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a table does with the rows that it is given. */
public sealed interface WriteMode {
    /** Each row is added. */
    record Append() implements WriteMode {}

    /**
     * Each row has a {@link ChangelogColumn}, and replaces or deletes the stored row of its key.
     *
     * @param mirrorsSource whether the rows are those of a source table, which has already filled their identity and generated columns
     * @param version a column by which a stored row can be newer than the one that is written
     */
    record Upsert(
            List<String> keys,
            boolean mirrorsSource,
            @Nullable String version) implements WriteMode {}
}
