package dev.weir.runtime.query;

import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.input.schema.RowLayout;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The output as changes. Each row has {@link Query#KEY}, {@link Change#COLUMN} and {@link #DELETES} behind its columns. A row that
 * deletes has only its keys and its version, unless it is to be stored as it is.
 *
 * @param keys as the output spells them
 * @param version as the output spells it
 * @param marks whether a deleted row stays, and the last column says so
 * @param enveloped whether the changes are Debezium's, which follows each delete with a tombstone, and may send all of them again in their order
 */
public record Upsert(List<String> keys, @Nullable String version, boolean marks, boolean enveloped)
        implements Serializable {
    /** True for a delete, and for a record that {@code transform.where} does not keep. */
    public static final String DELETES = RowLayout.INTERNAL + "deletes";

    /**
     * Whether a change is no newer than its row, given the order of their versions. A delete ends the version that it names. Among Debezium's
     * changes, a row also comes back with the version that it had, since its delete may be an old one that was sent again.
     */
    public boolean isStale(int order, boolean deletes, boolean marked) {
        return order < 0 || (order == 0 && (deletes ? marked : !(marked && enveloped)));
    }
}
