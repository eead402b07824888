package dev.weir.api.spec;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The settings of upsert mode. If {@code keys} is empty, the keys are the fields of the message key. */
public record UpsertSpec(
        List<String> keys,
        @Nullable String version,
        @Nullable String deleteWhen,
        @Nullable OnDelete onDelete,
        @Nullable OnMissedChange onMissedChange,
        List<ColumnSpec> columns) {
    public static final UpsertSpec DEFAULTS = new UpsertSpec(List.of(), null, null, null, null, List.of());

    /** The column that is true in a soft-deleted row. */
    public static final String DELETED = "_deleted";

    public enum OnDelete {
        REMOVE,
        MARK
    }

    public enum OnMissedChange {
        STOP,
        CONTINUE
    }

    public UpsertSpec {
        keys = Lists.orEmpty(keys);

        columns = Lists.orEmpty(columns);
    }

    /** Whether a delete is soft: the row stays, with {@link #DELETED} set. */
    public boolean softDeletes() {
        return onDelete == OnDelete.MARK || version != null;
    }

    public boolean stopsOnMissedChange() {
        return onMissedChange != OnMissedChange.CONTINUE;
    }
}
