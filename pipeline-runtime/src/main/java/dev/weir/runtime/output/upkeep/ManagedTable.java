package dev.weir.runtime.output.upkeep;

import dev.weir.api.status.Warning;
import dev.weir.runtime.common.failure.Failure;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A table format's part in {@link Upkeep}. */
public interface ManagedTable {
    /** As the sink last saw or wrote the table, with no request of its own. Empty while there is none. */
    Optional<Size> size();

    /** Rewrites the files that the policy chooses, in one commit. Returns their {@linkplain Compaction.File#weight weight}. */
    long compact(Compaction policy) throws IOException;

    /**
     * The work of removing old versions, their files and orphans. Empty if there is nothing, or too little, to remove.
     *
     * @param evenALittle whether to spend a reading of the whole history on fewer versions than {@link #isWorthAPass} asks for
     */
    Optional<Chores> cleanup(Instant now, boolean evenALittle) throws IOException;

    /** Whether the error only says that another writer came first. */
    boolean isClash(Exception error);

    /** The error in words that hold no secret. */
    default String describe(Exception error) {
        return Failure.rootCause(error);
    }

    default List<Warning> warnings() {
        return List.of();
    }

    /** A pass reads all the versions that stay, so it waits for a fair share of them to grow old. */
    static boolean isWorthAPass(long oldVersions, long allVersions) {
        return oldVersions >= Math.max(100, allVersions / 10);
    }

    /** Null is a figure that the table's metadata lacks. */
    record Size(@Nullable Long files, @Nullable Long bytes) {}
}
