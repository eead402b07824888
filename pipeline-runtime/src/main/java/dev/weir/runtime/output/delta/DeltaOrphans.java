package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.upkeep.CleanupPass;
import dev.weir.runtime.output.upkeep.FileSet;
import dev.weir.runtime.output.upkeep.OrphanLog;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import org.apache.commons.io.function.IORunnable;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.delta.DeltaLog;
import org.apache.spark.sql.delta.sources.DeltaSQLConf;

/** Finds the files that Weir's failed commits have left. Each attempt gives its files a unique name prefix, and records that first. */
record DeltaOrphans(TableLog log, OrphanLog journal) {
    /** This is Delta's only setting for the names of files. {@code UpkeepDrill} fails if a new Delta drops it. */
    private static final String PREFIX_SETTING =
            DeltaSQLConf.TEST_FILE_NAME_PREFIX().key();

    /** One attempt at a commit. Its prefix stays on record unless it succeeds. */
    record Attempt(String prefix, OrphanLog.Segment page) {
        void succeeded() throws IOException {
            page.delete();
        }
    }

    Attempt begin() {
        var attempt = new Attempt(
                "weir-" + Long.toHexString(UUID.randomUUID().getLeastSignificantBits()) + "-", journal.newSegment());
        attempt.page().add(attempt.prefix());
        return attempt;
    }

    /** Runs an attempt in which Delta writes the files, with these further settings in the session. */
    void track(Map<String, String> settings, IORunnable write) throws IOException {
        Attempt attempt = begin();
        Map<String, String> all = new HashMap<>(settings);
        all.put(PREFIX_SETTING, attempt.prefix());
        log.withSettings(all, () -> {
                    write.run();
                    return attempt;
                })
                .succeeded();
    }

    boolean mayExist() throws IOException {
        return !journal.segments().isEmpty();
    }

    /** Adds the steps that delete the orphans. When they run, {@code needed} must hold every file of every retained version. */
    void addDeletion(CleanupPass pass, DeltaLog table, FileSystem store, FileSet needed) throws IOException {
        List<OrphanLog.Segment> pages = journal.segments();
        Set<String> prefixes = new HashSet<>();
        for (OrphanLog.Segment page : pages) {
            prefixes.addAll(page.files());
        }

        Deque<Path> folders = new ArrayDeque<>(pages.isEmpty() ? List.of() : List.of(table.dataPath()));
        pass.repeat(() -> {
            for (FileStatus entry : folders.isEmpty() ? new FileStatus[0] : store.listStatus(folders.remove())) {
                String name = entry.getPath().getName();
                if (entry.isDirectory() && !entry.getPath().equals(table.logPath())) {
                    folders.add(entry.getPath());
                } else if (prefixes.contains(name.substring(0, name.indexOf('-', "weir-".length()) + 1))
                        && !needed.mightContain(name)) {
                    store.delete(entry.getPath(), false);
                    pass.markDeleted();
                }
            }
            return !folders.isEmpty();
        });
        pass.forEach(pages::iterator, OrphanLog.Segment::delete);
    }
}
