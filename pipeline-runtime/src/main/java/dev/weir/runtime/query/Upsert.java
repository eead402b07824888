package dev.weir.runtime.query;

import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.input.schema.RowLayout;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Describes the output in upsert mode. Each row has {@link Query#KEY}, {@link Change#COLUMN} and {@link #DELETES} after
 * its columns. A delete has only its keys and its version, unless it is to be stored as a marked row.
 *
 * @param keys the names of the key columns in the output
 * @param version the name of the version column in the output
 * @param marks whether a delete is soft: the row stays, and its last column marks it
 * @param keepsDeletedValues false if such a row stays only to hold its version, and so has only that and its key
 * @param enveloped whether the changes come from Debezium, which follows each delete with a tombstone, and may resend
 *     changes in their original order
 * @param positional whether the version is the change's position in the database's log, and not a field of its row
 * @param fields the source field of each output column that only copies one
 */
public record Upsert(
        List<String> keys,
        @Nullable String version,
        boolean marks,
        boolean keepsDeletedValues,
        boolean enveloped,
        boolean positional,
        Map<String, String> fields)
        implements Serializable {
    /** True for a delete, and for a record that {@code transform.where} does not keep. */
    public static final String DELETES = RowLayout.INTERNAL + "deletes";

    /**
     * Whether a change is older than the stored row, given the comparison of their versions. In a tie the later message
     * wins, unless it is redriven and so out of Kafka's order. A snapshot's rows carry the log position at which the
     * snapshot began, so a transaction that was open at that time is newer although its position is lower.
     */
    public boolean isStale(int order, Change change, boolean rowIsOfASnapshot) {
        if (change.sent().again()) {
            return order <= 0;
        }
        return order < 0 && !(positional && rowIsOfASnapshot && change.kind() != Change.Kind.READ);
    }
}
