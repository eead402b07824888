package dev.weir.api.status;

import org.jspecify.annotations.Nullable;

/**
 * How far a rebuild or a resync has come. The offsets are null while none is under way.
 *
 * @param done the value of {@code rebuild.run} whose rows the table shows; null if that is 0
 */
public record RebuildStatus(
        @Nullable Integer done,
        @Nullable Long read,
        @Nullable Long total) {
    /** Null if there is nothing to show. */
    public static @Nullable RebuildStatus of(int done, @Nullable Long read, @Nullable Long total) {
        return done == 0 && total == null ? null : new RebuildStatus(done == 0 ? null : done, read, total);
    }

    public long left() {
        return total == null || read == null ? 0 : total - read;
    }
}
