package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.upkeep.Chores;
import dev.weir.runtime.output.upkeep.FileSet;
import dev.weir.runtime.output.upkeep.Journal;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.spark.sql.delta.DeltaLog;
import org.apache.spark.sql.delta.sources.DeltaSQLConf;

/** Tells the files that Weir's failed commits have left from anyone else's, by the start of their names. */
final class DeltaOrphans {
    /** Delta has no other way to name its files. {@code UpkeepDrill} fails if a new Delta drops this one. */
    private static final String PREFIX_SETTING =
            DeltaSQLConf.TEST_FILE_NAME_PREFIX().key();

    private final Journal journal;

    interface Write {
        /** The session must have these settings meanwhile. */
        void run(Map<String, String> naming) throws IOException;
    }

    DeltaOrphans(Journal journal) {
        this.journal = journal;
    }

    /** One attempt at a commit, whose files' names have the prefix. Its note stays unless it succeeds. */
    record Attempt(String prefix, Journal.Page page) {
        void succeeded() throws IOException {
            page.drop();
        }
    }

    Attempt begin() {
        var attempt = new Attempt(
                "weir-" + Long.toHexString(UUID.randomUUID().getLeastSignificantBits()) + "-", journal.newPage());
        attempt.page().note(attempt.prefix());
        return attempt;
    }

    /** Runs an attempt by one of Delta's own commands. */
    void guard(Write write) throws IOException {
        Attempt attempt = begin();
        write.run(Map.of(PREFIX_SETTING, attempt.prefix()));
        attempt.succeeded();
    }

    boolean mayExist() throws IOException {
        return !journal.pages().isEmpty();
    }

    /** Adds the chores that delete them. By then {@code needed} must have every file of every version that stays. */
    void sweep(Chores chores, DeltaLog log, FileSet needed) throws IOException {
        List<Journal.Page> pages = journal.pages();
        Set<String> prefixes = new HashSet<>();
        for (Journal.Page page : pages) {
            prefixes.addAll(page.notes());
        }
        FileSystem store = log.dataPath().getFileSystem(log.newDeltaHadoopConf());
        Deque<org.apache.hadoop.fs.Path> folders =
                new ArrayDeque<>(pages.isEmpty() ? List.of() : List.of(log.dataPath()));
        chores.repeat(() -> {
            for (FileStatus entry : folders.isEmpty() ? new FileStatus[0] : store.listStatus(folders.remove())) {
                String name = entry.getPath().getName();
                if (entry.isDirectory() && !entry.getPath().equals(log.logPath())) {
                    folders.add(entry.getPath());
                } else if (prefixes.contains(name.substring(0, name.indexOf('-', "weir-".length()) + 1))
                        && !needed.mayHold(name)) {
                    store.delete(entry.getPath(), false);
                    chores.deleted();
                }
            }
            return !folders.isEmpty();
        });
        chores.forEach(pages::iterator, Journal.Page::drop);
    }
}
