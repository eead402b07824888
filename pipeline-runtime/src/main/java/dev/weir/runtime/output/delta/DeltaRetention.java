package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.upkeep.Chores;
import dev.weir.runtime.output.upkeep.FileSet;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.spark.Trees;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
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
 * Removes old versions and their files. Delta's {@code VACUUM} would list the whole table, and delete files that are not the table's too. This
 * deletes only what the log names, and the log's entries last, so a pass that is killed is simply repeated.
 */
final class DeltaRetention {
    private static final int MAX_VERSIONS_OF_A_PASS = 100_000;
    /** Someone's own {@code VACUUM} goes by this property, and must spare the files of a commit that is under way. */
    private static final Duration MIN_TOMBSTONE_AGE = Duration.ofDays(1);
    /** Delta prunes the log by itself, and must leave time to read what it names. */
    private static final Duration LOG_MARGIN = Duration.ofDays(7);

    /** Says that Weir has created the table, once the first commit no longer does. */
    private static final String CREATED = "weir.created";

    /** Under the default, history gives way on a volume of which less than this share is free. */
    private static final double TIGHT = 0.25;

    private static final Duration RETAIN_WHEN_TIGHT = Duration.ofMinutes(1);

    private final Optional<Duration> wanted;
    private final DeltaMarkers markers;
    private final DeltaOrphans orphans;
    /** Of each pipeline that writes the table. Its last marker stays until Delta's own pruning takes it. */
    private final Map<String, Long> lastMarkers = new HashMap<>();

    private long sweptUpTo;

    private interface Test {
        boolean holdsAt(long version) throws IOException;
    }

    DeltaRetention(Optional<Duration> wanted, DeltaMarkers markers, DeltaOrphans orphans) {
        this.wanted = wanted;
        this.markers = markers;
        this.orphans = orphans;
    }

    /** Whether any history of this table is ever removed. */
    boolean applies(Snapshot table) throws IOException {
        return table.version() >= 0 && (wanted.isPresent() || isWeirs(table));
    }

    private boolean isWeirs(Snapshot table) throws IOException {
        return table.metadata().configuration().contains(CREATED) || markers.hasCreatedTheTable();
    }

    Optional<Chores> chores(Snapshot table, Instant now, boolean evenALittle) throws IOException {
        if (!applies(table)) {
            return Optional.empty();
        }
        boolean tight = wanted.isEmpty() && isOnATightVolume(table);
        return chores(
                table,
                tight ? RETAIN_WHEN_TIGHT : wanted.orElse(ManagedTable.DEFAULT_RETAIN),
                now,
                evenALittle || tight);
    }

    private static boolean isOnATightVolume(Snapshot table) {
        URI place = table.deltaLog().dataPath().toUri();
        var folder = new File(place.getPath());
        return "file".equals(place.getScheme())
                && (double) folder.getUsableSpace() < TIGHT * (double) folder.getTotalSpace();
    }

    private Optional<Chores> chores(Snapshot table, Duration retain, Instant now, boolean evenALittle)
            throws IOException {
        if (wanted.isPresent()) {
            alignProperties(table, retain);
        }
        DeltaLog log = table.deltaLog();
        Configuration hadoop = log.newDeltaHadoopConf();
        FileSystem store = log.dataPath().getFileSystem(hadoop);
        long head = table.version();
        long earliest = firstFrom(0, head, version -> store.exists(commit(log, version)));
        long cutoff = now.minus(retain).toEpochMilli();
        long first = Math.max(earliest, Math.min(sweptUpTo, head));
        // The version that was current at the cutoff stays.
        long newer = firstFrom(
                first,
                head + 1,
                version -> store.getFileStatus(commit(log, version)).getModificationTime() > cutoff);
        long kept = Math.min(first + MAX_VERSIONS_OF_A_PASS, Math.max(first, newer - 1));
        if (!ManagedTable.isWorthAPass(kept - first, head - first, evenALittle)
                && !(evenALittle && orphans.mayExist())) {
            return Optional.empty();
        }

        if (wanted.isEmpty()) {
            alignProperties(table, ManagedTable.DEFAULT_RETAIN);
        }
        var chores = new Chores();
        var needed = new FileSet();
        var read = new AtomicLong(kept);
        // A file of a version that stays is either live now, or named by a later commit.
        chores.forEach(
                () -> table.allFiles().toLocalIterator(),
                file -> filesOf(file, log).forEach(each -> needed.add(each.toString())));
        chores.repeat(() -> {
            boolean more = read.get() < head || store.exists(commit(log, read.get() + 1));
            if (more) {
                named(log, hadoop, read.incrementAndGet())
                        .forEach(action -> filesOf(action, log).forEach(each -> needed.add(each.toString())));
            }
            return more;
        });
        chores.forEach(() -> LongStream.rangeClosed(first, kept).iterator(), version -> {
            for (FileAction action : named(log, hadoop, version)) {
                boolean stays = action instanceof AddFile || (action instanceof AddCDCFile && version == kept);
                if (!stays) {
                    delete(filesOf(action, log), log, store, needed, chores);
                }
            }
        });
        orphans.sweep(chores, log, needed);
        chores.forEach(
                () -> LongStream.range(
                                earliest,
                                checkpointAt(
                                        log,
                                        lastMarkers.values().stream()
                                                .reduce(Math.min(kept, markers.oldestNeeded(head)), Math::min)))
                        .iterator(),
                version -> {
                    store.delete(FileNames.checksumFile(log.logPath(), version), false);
                    store.delete(FileNames.checkpointFileSingular(log.logPath(), version), false);
                    store.delete(commit(log, version), false);
                    chores.deleted();
                });
        return Optional.of(chores.then(() -> sweptUpTo = kept));
    }

    /** A clone's log also names files of the table that it was made from. */
    private static void delete(List<Path> files, DeltaLog log, FileSystem store, FileSet needed, Chores chores)
            throws IOException {
        for (Path file : files) {
            if (file.toString().startsWith(log.dataPath() + "/")
                    && !needed.mayHold(file.toString())
                    && store.delete(file, false)) {
                chores.deleted();
            }
        }
    }

    /** The latest version up to this one that can be read without the commits before it. */
    private static long checkpointAt(DeltaLog log, long version) {
        Option<CheckpointInstance> found = log.findLastCompleteCheckpointBefore(version + 1);
        return found.isDefined() ? Math.min(version, found.get().version()) : 0;
    }

    private List<FileAction> named(DeltaLog log, Configuration hadoop, long version) {
        List<Action> actions = Trees.list(log.store().read(commit(log, version), hadoop)).stream()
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

    private static Path commit(DeltaLog log, long version) {
        return FileNames.unsafeDeltaFile(log.logPath(), version);
    }

    /** The first version of a range at which a test holds that then goes on holding, or else the range's end. */
    private static long firstFrom(long start, long end, Test test) throws IOException {
        long low = start;
        long high = end;
        while (low < high) {
            long middle = (low + high) >>> 1;
            if (test.holdsAt(middle)) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        return low;
    }

    /** Each checkpoint lists the files removed within the first property, and Delta's own pruning goes by the second. */
    private void alignProperties(Snapshot table, Duration retain) throws IOException {
        Metadata metadata = table.metadata();
        Map<String, String> changes = new TreeMap<>();
        long tombstones = Math.max(retain.toSeconds(), MIN_TOMBSTONE_AGE.toSeconds());
        long log = retain.plus(LOG_MARGIN).toSeconds();
        // A value that someone has set is only raised, or two pipelines would change it back and forth.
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
        if (!metadata.configuration().contains(CREATED) && isWeirs(table)) {
            changes.put(CREATED, "true");
        }
        if (!changes.isEmpty()) {
            scala.collection.immutable.Map<String, String> added =
                    JavaConverters.mapAsScalaMap(changes).toMap(Predef.$conforms());
            OptimisticTransaction transaction = table.deltaLog().startTransaction(Option.empty(), Option.apply(table));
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
