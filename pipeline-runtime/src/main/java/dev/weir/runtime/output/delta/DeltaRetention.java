package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.upkeep.CleanupPass;
import dev.weir.runtime.output.upkeep.FileSet;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.spark.Trees;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.apache.commons.io.function.IOPredicate;
import org.apache.commons.lang3.ObjectUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.delta.CheckpointInstance;
import org.apache.spark.sql.delta.DeltaConfigs;
import org.apache.spark.sql.delta.DeltaLog;
import org.apache.spark.sql.delta.DeltaOperations;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.AddCDCFile;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.delta.actions.CommitInfo;
import org.apache.spark.sql.delta.actions.DeletionVectorDescriptor;
import org.apache.spark.sql.delta.actions.FileAction;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.delta.util.FileNames;
import scala.Option;
import scala.Predef;
import scala.collection.JavaConverters;

/**
 * Removes old versions and their files. Delta's {@code VACUUM} would list the whole table, and also delete files that are not the table's.
 * This class deletes only files that the log names, and deletes the log's entries last, so a pass that is killed can be repeated.
 */
final class DeltaRetention {
    private static final int MAX_VERSIONS_PER_PASS = 100_000;
    /** A user's own {@code VACUUM} obeys the tombstone retention, and must not delete the files of a commit in progress. */
    private static final Duration MIN_TOMBSTONE_AGE = Duration.ofDays(1);
    /** Delta prunes the log itself. The margin gives Weir time to read which files the old entries name. */
    private static final Duration LOG_MARGIN = Duration.ofDays(7);

    /** This table property records that Weir created the table, for when the first commit has expired. */
    private static final String CREATED = "weir.created";

    /** The default retention is shortened on a volume that has less than this share free. */
    private static final double MIN_FREE_SHARE = 0.25;

    private static final Duration RETAIN_WHEN_LOW_ON_SPACE = Duration.ofMinutes(1);

    private final Optional<Duration> configured;
    private final DeltaMarkers markers;
    private final DeltaOrphans orphans;
    /** The version of each pipeline's last marker. That commit is kept until Delta's own pruning removes it. */
    private final Map<String, Long> lastMarkers = new HashMap<>();

    private long cleanedUpTo;
    private boolean isLeftAlone;

    DeltaRetention(Optional<Duration> configured, DeltaMarkers markers, DeltaOrphans orphans) {
        this.configured = configured;
        this.markers = markers;
        this.orphans = orphans;
    }

    /** Whether Weir removes history from this table: the spec sets a retention, or Weir created the table. */
    boolean applies(Snapshot table) throws IOException {
        isLeftAlone = table.version() >= 0 && configured.isEmpty() && !wasCreatedByWeir(table);
        return table.version() >= 0 && !isLeftAlone;
    }

    /** As far as {@link #applies} has last found. */
    Optional<Duration> inForce() {
        return isLeftAlone ? Optional.empty() : configured.or(() -> Optional.of(ManagedTable.DEFAULT_RETAIN));
    }

    /** Whether the log needs no commit before the table's last, which names no removed file. */
    boolean startsALog(Snapshot table) throws IOException {
        DeltaLog log = table.deltaLog();
        return markers.oldestNeeded(table.version()) == table.version()
                && fileActions(log, log.newDeltaHadoopConf(), table.version()).stream()
                        .allMatch(AddFile.class::isInstance);
    }

    private boolean wasCreatedByWeir(Snapshot table) throws IOException {
        return table.metadata().configuration().contains(CREATED) || markers.weirCreatedTable();
    }

    Optional<CleanupPass> plan(Snapshot table, Instant now, ManagedTable.Urgency urgency) throws IOException {
        if (!applies(table)) {
            return Optional.empty();
        }
        boolean lowOnSpace = configured.isEmpty()
                && TableLog.localDirectory(table)
                        .filter(directory -> (double) directory.getUsableSpace()
                                < MIN_FREE_SHARE * (double) directory.getTotalSpace())
                        .isPresent();
        return lowOnSpace
                ? plan(table, RETAIN_WHEN_LOW_ON_SPACE, now, ObjectUtils.max(urgency, ManagedTable.Urgency.EAGER))
                : plan(table, configured.orElse(ManagedTable.DEFAULT_RETAIN), now, urgency);
    }

    private Optional<CleanupPass> plan(Snapshot table, Duration retain, Instant now, ManagedTable.Urgency urgency)
            throws IOException {
        if (configured.isPresent()) {
            raiseRetentionProperties(table, retain);
        }
        DeltaLog log = table.deltaLog();
        Configuration hadoop = log.newDeltaHadoopConf();
        FileSystem store = log.dataPath().getFileSystem(hadoop);
        long head = table.version();
        long earliest = firstMatch(0, head, version -> store.exists(commitFile(log, version)));
        long cutoff = now.minus(retain).toEpochMilli();
        long first = Math.max(earliest, Math.min(cleanedUpTo, head));
        // The version that was current at the cutoff stays.
        long newer = firstMatch(
                first,
                head + 1,
                version -> store.getFileStatus(commitFile(log, version)).getModificationTime() > cutoff);
        long kept = Math.min(first + MAX_VERSIONS_PER_PASS, Math.max(first, newer - 1));
        if (!urgency.isWorthAPass(
                kept - first, head - first, urgency == ManagedTable.Urgency.EAGER && orphans.mayExist())) {
            return Optional.empty();
        }

        if (configured.isEmpty()) {
            raiseRetentionProperties(table, ManagedTable.DEFAULT_RETAIN);
        }
        var pass = new CleanupPass();
        var needed = new FileSet();
        Consumer<FileAction> keep = action -> filesOf(action, log).forEach(file -> needed.add(file.toString()));
        var read = new AtomicLong(kept);
        // A file of a retained version is either live now, or named by a later commit.
        pass.forEach(() -> table.allFiles().toLocalIterator(), keep::accept);
        pass.repeat(() -> {
            boolean more = read.get() < head || store.exists(commitFile(log, read.get() + 1));
            if (more) {
                fileActions(log, hadoop, read.incrementAndGet()).forEach(keep);
            }
            return more;
        });
        pass.forEach(() -> LongStream.rangeClosed(first, kept).iterator(), version -> {
            for (FileAction action : fileActions(log, hadoop, version)) {
                boolean stays = action instanceof AddFile || (action instanceof AddCDCFile && version == kept);
                if (!stays) {
                    delete(filesOf(action, log), log, store, needed, pass);
                }
            }
        });
        orphans.addDeletion(pass, log, store, needed);
        pass.forEach(
                () -> LongStream.range(earliest, oldestToKeep(log, Math.min(kept, markers.oldestNeeded(head))))
                        .iterator(),
                version -> {
                    store.delete(FileNames.checksumFile(log.logPath(), version), false);
                    store.delete(FileNames.checkpointFileSingular(log.logPath(), version), false);
                    store.delete(commitFile(log, version), false);
                    pass.markDeleted();
                });
        return Optional.of(pass.add(() -> cleanedUpTo = kept));
    }

    /** Skips files outside the table's directory, because a clone's log also names files of its source table. */
    private static void delete(List<Path> files, DeltaLog log, FileSystem store, FileSet needed, CleanupPass pass)
            throws IOException {
        for (Path file : files) {
            if (file.toString().startsWith(log.dataPath() + "/")
                    && !needed.mightContain(file.toString())
                    && store.delete(file, false)) {
                pass.markDeleted();
            }
        }
    }

    /** The log must start at a checkpoint that is no newer than this version, or than any pipeline's last marker. */
    private long oldestToKeep(DeltaLog log, long needed) {
        long version = lastMarkers.values().stream().reduce(needed, Math::min);
        Option<CheckpointInstance> found = log.findLastCompleteCheckpointBefore(version + 1);
        return found.isDefined() ? Math.min(version, found.get().version()) : 0;
    }

    private List<FileAction> fileActions(DeltaLog log, Configuration hadoop, long version) {
        List<Action> actions = Trees.list(log.store().read(commitFile(log, version), hadoop)).stream()
                .map(Action::fromJson)
                .toList();
        if (!actions.isEmpty() && actions.get(0) instanceof CommitInfo info) {
            DeltaMarkers.pipelineOf(info.userMetadata().getOrElse(() -> ""))
                    .ifPresent(pipeline -> lastMarkers.merge(pipeline, version, Math::max));
        }
        return actions.stream()
                .filter(FileAction.class::isInstance)
                .map(FileAction.class::cast)
                .toList();
    }

    private static List<Path> filesOf(FileAction action, DeltaLog log) {
        Path file = new Path(log.dataPath(), new Path(action.pathAsUri()));
        DeletionVectorDescriptor deleted = action.deletionVector();
        return deleted != null && deleted.isOnDisk()
                ? List.of(file, deleted.absolutePath(log.dataPath()))
                : List.of(file);
    }

    private static Path commitFile(DeltaLog log, long version) {
        return FileNames.unsafeDeltaFile(log.logPath(), version);
    }

    /** Returns the first version that matches, or {@code end} if none does. Every version after a match must match too. */
    private static long firstMatch(long start, long end, IOPredicate<Long> matches) throws IOException {
        long low = start;
        long high = end;
        while (low < high) {
            long middle = (low + high) >>> 1;
            if (matches.test(middle)) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        return low;
    }

    /** Sets how long Delta's checkpoints list removed files, and how long Delta's own pruning keeps the log. */
    private void raiseRetentionProperties(Snapshot table, Duration retain) throws IOException {
        Metadata metadata = table.metadata();
        Map<String, String> changes = new TreeMap<>();
        long tombstones = Math.max(retain.toSeconds(), MIN_TOMBSTONE_AGE.toSeconds());
        long log = retain.plus(LOG_MARGIN).toSeconds();
        // An existing value is only ever raised, or two pipelines would change it back and forth.
        if (!metadata.configuration()
                        .contains(DeltaConfigs.TOMBSTONE_RETENTION().key())
                || DeltaConfigs.getMilliSeconds(
                                DeltaConfigs.TOMBSTONE_RETENTION().fromMetaData(metadata))
                        < tombstones * 1000) {
            changes.put(DeltaConfigs.TOMBSTONE_RETENTION().key(), "interval " + tombstones + " seconds");
        }
        if (DeltaConfigs.getMilliSeconds(DeltaConfigs.LOG_RETENTION().fromMetaData(metadata)) < log * 1000) {
            changes.put(DeltaConfigs.LOG_RETENTION().key(), "interval " + log + " seconds");
        }
        if (!metadata.configuration().contains(CREATED) && wasCreatedByWeir(table)) {
            changes.put(CREATED, "true");
        }
        if (!changes.isEmpty()) {
            scala.collection.immutable.Map<String, String> added =
                    JavaConverters.mapAsScalaMap(changes).toMap(Predef.$conforms());
            OptimisticTransaction transaction = TableLog.startTransaction(table);
            transaction.updateMetadata(
                    metadata.copy(
                            metadata.id(),
                            metadata.name(),
                            metadata.description(),
                            metadata.format(),
                            metadata.schemaString(),
                            metadata.partitionColumns(),
                            metadata.configuration().$plus$plus(added),
                            metadata.createdTime()),
                    false);
            transaction.commit(Trees.seq(List.of()), new DeltaOperations.SetTableProperties(added));
        }
    }
}
