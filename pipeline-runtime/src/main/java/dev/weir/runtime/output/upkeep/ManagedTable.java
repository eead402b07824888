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

/** What {@link Upkeep} needs from a table format. */
public interface ManagedTable {
    /** The default retention of a table that Weir has created. */
    Duration DEFAULT_RETAIN = Duration.ofHours(1);

    /** The size as the sink last read or wrote it, so this makes no request. Empty if the table does not exist. */
    Optional<Size> size();

    /** The rewrite of the files that the policy chooses, if it chooses any. */
    Optional<Rewrite> compaction(Compaction policy) throws IOException;

    /**
     * Changes with each commit, and is negative before the first. Like {@link #size}, it makes no request. */
    long version();

    /** The next step that takes the values of rows which were deleted by the purge's start out of the current files, if any is left. */
    Optional<Rewrite> purge(Compaction policy, PurgeSchedule.Start start) throws IOException;

    /** For how long a replaced version stays. Empty if cleanup leaves the table alone. Like {@link #size}, it makes no request. */
    Optional<Duration> retention();

    /** Plans the removal of old versions, their files and orphans. Returns empty if there is too little to remove. */
    Optional<CleanupPass> cleanup(Instant now, Urgency urgency) throws IOException;

    /** Whether the error is a commit conflict with another writer. */
    boolean isConflict(Exception error);

    /** Describes the error without any secret. */
    default String describe(Exception error) {
        return Failure.isCausedBy(error, IOException.class) ? Failure.rootCause(error) : Failure.unknownCause(error);
    }

    default List<Warning> warnings() {
        return List.of();
    }

    /** A pass reads every retained version, so it runs only when enough of the versions have expired. */
    enum Urgency {
        ROUTINE,
        EAGER,
        PURGE;

        public boolean isWorthAPass(long oldVersions, long allVersions, boolean hasOrphans) {
            return switch (this) {
                case ROUTINE -> oldVersions >= Math.max(100, allVersions / 10);
                case EAGER -> hasOrphans || oldVersions >= Math.max(1, allVersions / 20);
                case PURGE -> true;
            };
        }
    }

    /** One commit that rewrites each group of files into one file. Every such step leaves fewer files or fewer deleted rows. */
    record Rewrite(long weight, TimeLimit.Work task) {
        public static <F> Optional<Rewrite> of(List<List<Compaction.File<F>>> groups, TimeLimit.Work task) {
            return groups.isEmpty()
                    ? Optional.empty()
                    : Optional.of(new Rewrite(
                            groups.stream().mapToLong(Compaction::weightOf).sum(), task));
        }
    }

    /** A figure is null if the table's metadata lacks it. */
    record Size(@Nullable Long files, @Nullable Long bytes) {}
}
