package dev.weir.runtime.output.upkeep;

import dev.weir.api.status.Warning;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.spark.task.TimeLimit;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A table format's part in {@link Upkeep}. */
public interface ManagedTable {
    /** How much history a table keeps that Weir has created. */
    Duration DEFAULT_RETAIN = Duration.ofHours(1);

    /** As the sink last saw or wrote the table, with no request of its own. Empty while there is none. */
    Optional<Size> size();

    /** The rewrite of the files that the policy chooses, if it chooses any. */
    Optional<Rewrite> compaction(Compaction policy) throws IOException;

    /**
     * The work of removing old versions, their files and orphans. Empty if there is nothing, or too little, to remove.
     *
     * @param evenALittle for {@link #isWorthAPass}
     */
    Optional<Chores> cleanup(Instant now, boolean evenALittle) throws IOException;

    /** Whether the error only says that another writer came first. */
    boolean isClash(Exception error);

    /** The error in words that hold no secret. */
    default String describe(Exception error) {
        return Failure.isCausedBy(error, IOException.class) ? Failure.rootCause(error) : Failure.unknownCause(error);
    }

    default List<Warning> warnings() {
        return List.of();
    }

    /** A pass reads all the versions that stay, so it waits for a fair share of them to grow old. */
    static boolean isWorthAPass(long oldVersions, long allVersions, boolean evenALittle) {
        return oldVersions >= (evenALittle ? Math.max(1, allVersions / 20) : Math.max(100, allVersions / 10));
    }

    /** One commit, in which each group of files becomes one file. So every step leaves fewer files, or fewer deleted rows. */
    record Rewrite(long weight, TimeLimit.Work task) {
        public static <F> Optional<Rewrite> of(List<List<Compaction.File<F>>> groups, TimeLimit.Work task) {
            return groups.isEmpty()
                    ? Optional.empty()
                    : Optional.of(new Rewrite(
                            groups.stream().mapToLong(Compaction::weightOf).sum(), task));
        }
    }

    /** Null is a figure that the table's metadata lacks. */
    record Size(@Nullable Long files, @Nullable Long bytes) {}
}
