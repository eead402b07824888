package dev.weir.api.spec;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** With no {@code keys}, they are the fields of the message key. */
public record UpsertSpec(
        List<String> keys,
        @Nullable String version,
        @Nullable String deleteWhen,
        @Nullable OnDelete onDelete) {
    public static final UpsertSpec DEFAULTS = new UpsertSpec(List.of(), null, null, null);

    /** The column that is true in a row whose delete was marked. */
    public static final String DELETED = "_deleted";

    public enum OnDelete {
        @JsonProperty("remove")
        REMOVE,
        @JsonProperty("mark")
        MARK
    }

    public UpsertSpec {
        keys = Lists.orEmpty(keys);
    }

    /** Whether a deleted row stays. */
    public boolean marks() {
        return onDelete == OnDelete.MARK || version != null;
    }
}
