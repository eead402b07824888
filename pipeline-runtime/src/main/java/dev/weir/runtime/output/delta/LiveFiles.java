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

/** Caches a table's live files, and updates them from each commit. Delta's state reconstruction takes longer than a small batch. */
final class LiveFiles {
    /** The files of a larger table are not cached. */
    private static final int MAX_FILES = 5000;

    /** Beyond this many commits, reading Delta's checkpoint is faster. */
    private static final int MAX_COMMITS_TO_FOLLOW = 30;

    private final DeltaCommits commits;
    private final List<String> keys;
    private final Map<String, DeltaFile> files = new LinkedHashMap<>();
    private @Nullable Cached cached;

    private record Cached(Metadata metadata, long version, FileStatistics statistics) {}

    LiveFiles(DeltaCommits commits, List<String> keys) {
        this.commits = commits;
        this.keys = keys;
    }

    /** Returns the snapshot's files, or empty if there are too many to cache. */
    Optional<List<DeltaFile>> at(Snapshot table) throws IOException {
        Cached before = cached;
        cached = null;
        VersionChecksum checksum = table.checksumOpt().getOrElse(() -> null);
        boolean followed = before != null
                && before.metadata().equals(table.metadata())
                && follow(before, table.version())
                && (checksum == null || checksum.numFiles() == files.size());
        if ((followed ? files.size() : checksum != null ? checksum.numFiles() : table.numOfFiles()) > MAX_FILES) {
            files.clear();
            return Optional.empty();
        }
        FileStatistics statistics =
                followed ? requireNonNull(before).statistics() : new FileStatistics(table.metadata(), keys);
        if (!followed) {
            files.clear();
            table.allFiles().collectAsList().forEach(file -> files.put(file.path(), statistics.of(file)));
        }
        cached = new Cached(table.metadata(), table.version(), statistics);
        return Optional.of(List.copyOf(files.values()));
    }

    /** Applies the later commits to the cache. Returns false if one has expired, is too large, or contradicts the cache. */
    private boolean follow(Cached from, long to) throws IOException {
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
