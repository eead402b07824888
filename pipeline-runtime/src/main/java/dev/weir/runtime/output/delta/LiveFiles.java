package dev.weir.runtime.output.delta;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.VersionChecksum;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.delta.actions.RemoveFile;
import org.jspecify.annotations.Nullable;

/** Follows a table's files from commit to commit. Delta would work them out anew for each version, which takes longer than a small batch. */
final class LiveFiles {
    /** Of a larger table, none are kept in memory. */
    private static final int MAX_FILES = 5000;

    /** After more, Delta's checkpoint is the shorter way. */
    private static final int MAX_COMMITS_TO_FOLLOW = 30;

    private final DeltaCommits commits;
    private final List<String> keys;
    private final Map<String, DeltaFile> files = new LinkedHashMap<>();
    private @Nullable Known known;

    private record Known(Metadata metadata, long version, FileStatistics statistics) {}

    LiveFiles(DeltaCommits commits, List<String> keys) {
        this.commits = commits;
        this.keys = keys;
    }

    /** Empty if there are too many. */
    Optional<List<DeltaFile>> at(Snapshot table) throws IOException {
        Known before = known;
        known = null;
        VersionChecksum sums = table.checksumOpt().getOrElse(() -> null);
        boolean followed = before != null
                && before.metadata().equals(table.metadata())
                && follow(before, table.version())
                && (sums == null || sums.numFiles() == files.size());
        if ((followed ? files.size() : sums != null ? sums.numFiles() : table.numOfFiles()) > MAX_FILES) {
            files.clear();
            return Optional.empty();
        }
        FileStatistics statistics =
                followed ? requireNonNull(before).statistics() : new FileStatistics(table.metadata(), keys);
        if (!followed) {
            files.clear();
            table.allFiles().collectAsList().forEach(file -> files.put(file.path(), statistics.of(file)));
        }
        known = new Known(table.metadata(), table.version(), statistics);
        return Optional.of(List.copyOf(files.values()));
    }

    /** False if a commit is gone or too large, or does not fit what is known. */
    private boolean follow(Known from, long to) throws IOException {
        if (to < from.version() || to > from.version() + MAX_COMMITS_TO_FOLLOW) {
            return false;
        }
        for (long version = from.version() + 1; version <= to; version++) {
            List<Action> actions = commits.all(version, MAX_FILES).orElse(null);
            if (actions == null) {
                return false;
            }
            // A file that gets a new deletion vector is removed and added by one commit, in either order.
            for (Action action : actions) {
                if (action instanceof Metadata
                        || (action instanceof RemoveFile removed && files.remove(removed.path()) == null)) {
                    return false;
                }
            }
            for (Action action : actions) {
                if (action instanceof AddFile added) {
                    files.put(added.path(), from.statistics().of(added));
                }
            }
        }
        return true;
    }
}
