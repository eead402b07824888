package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.output.upkeep.CleanupPass;
import dev.weir.runtime.output.upkeep.FileSet;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.output.upkeep.OrphanLog;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.iceberg.ContentFile;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.ExpireSnapshots;
import org.apache.iceberg.ManifestContent;
import org.apache.iceberg.ManifestFile;
import org.apache.iceberg.ManifestFiles;
import org.apache.iceberg.ManifestReader;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.PartitionStatisticsFile;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.SnapshotParser;
import org.apache.iceberg.StatisticsFile;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableProperties;

/**
 * One pass that expires old snapshots, and deletes their files and Weir's orphan files. A file is deleted only if no remaining snapshot
 * reaches it. It is noted in the journal first, so the next pass finishes one that was killed. Iceberg's own cleanup can neither pause nor
 * resume.
 */
final class IcebergRetention {
    private static final int MAX_SNAPSHOTS_PER_PASS = 20_000;

    private final FencedOperations table;
    private final CleanupPass chores = new CleanupPass();
    private final FileSet reachable = new FileSet();
    private final Set<Long> visited = new HashSet<>();
    private final Set<String> manifests = new HashSet<>();
    private final Deque<ManifestFile> unread = new ArrayDeque<>();

    private IcebergRetention(FencedOperations table) {
        this.table = table;
    }

    /** Empty if {@code gc.enabled} is false. The table's files may then belong to another table too. */
    static Optional<Duration> of(TableMetadata metadata, Optional<Duration> retain) {
        return retain.or(() -> Optional.of(Duration.ofMillis(metadata.propertyAsLong(
                        TableProperties.MAX_SNAPSHOT_AGE_MS, TableProperties.MAX_SNAPSHOT_AGE_MS_DEFAULT))))
                .filter(any -> metadata.propertyAsBoolean(TableProperties.GC_ENABLED, true));
    }

    static Optional<CleanupPass> planPass(
            FencedOperations table, Optional<Duration> retain, Instant now, ManagedTable.Urgency urgency)
            throws IOException {
        TableMetadata metadata = table.reload();
        Optional<Duration> kept = of(metadata, retain);
        if (kept.isEmpty()) {
            return Optional.empty();
        }
        long cutoff = cutoff(metadata, now.minus(kept.get()).toEpochMilli());
        List<Snapshot> old =
                table.table().expireSnapshots().expireOlderThan(cutoff).apply();
        List<OrphanLog.Segment> orphans =
                table.hasNoCommitInDoubt() ? table.journal().segments() : List.of();
        return urgency.isWorthAPass(old.size(), metadata.snapshots().size(), !orphans.isEmpty())
                ? Optional.of(new IcebergRetention(table).plan(cutoff, old, orphans))
                : Optional.empty();
    }

    /**
     * Keeps the snapshot that was current at that time. Iceberg goes by a snapshot's age, and would expire an old one under its readers as
     * soon as it is replaced.
     */
    private static long cutoff(TableMetadata metadata, long oldestReadable) {
        return metadata.snapshots().stream()
                .mapToLong(Snapshot::timestampMillis)
                .filter(time -> time <= oldestReadable)
                .sorted()
                .limit(MAX_SNAPSHOTS_PER_PASS)
                .max()
                .orElse(oldestReadable);
    }

    private CleanupPass plan(long cutoff, List<Snapshot> old, List<OrphanLog.Segment> orphans) {
        Set<Long> expiring = old.stream().map(Snapshot::snapshotId).collect(Collectors.toSet());
        OrphanLog.Segment garbage = table.journal().newSegment();
        var noted = new FileSet();
        Consumer<String> note = file -> {
            if (!reachable.mightContain(file) && noted.add(file)) {
                garbage.add(file);
            }
        };
        walk(
                () -> table.current().snapshots().stream()
                        .filter(snapshot -> !expiring.contains(snapshot.snapshotId())),
                reachable::add);
        Set<String> keptManifests = new HashSet<>();
        chores.add(() -> keptManifests.addAll(manifests));
        walk(old::stream, note);
        chores.add(() -> {
            table.reload();
            if (!old.isEmpty()) {
                table.table()
                        .expireSnapshots()
                        .expireOlderThan(cutoff)
                        .cleanupLevel(ExpireSnapshots.CleanupLevel.NONE)
                        .commit();
            }
            // Every snapshot that is still there keeps its files, including one that someone has just tagged.
            visited.removeAll(expiring);
            manifests.retainAll(keptManifests);
        });
        walk(() -> table.current().snapshots().stream(), reachable::add);
        for (OrphanLog.Segment page :
                Stream.concat(orphans.stream(), Stream.of(garbage)).toList()) {
            chores.forEach(() -> page.files().iterator(), this::delete).add(page::delete);
        }
        return chores;
    }

    /** Visits every file that the snapshots reach and no earlier walk has visited. It lists the snapshots again until none is new. */
    private void walk(Supplier<Stream<Snapshot>> snapshots, Consumer<String> visitor) {
        Deque<Snapshot> next = new ArrayDeque<>();
        chores.repeat(() -> {
            if (!unread.isEmpty()) {
                read(unread.remove(), visitor);
            } else if (!next.isEmpty()) {
                visit(next.remove(), visitor);
            } else {
                snapshots
                        .get()
                        .filter(snapshot -> visited.add(snapshot.snapshotId()))
                        .forEach(next::add);
                return !next.isEmpty();
            }
            return true;
        });
    }

    private void visit(Snapshot snapshot, Consumer<String> visitor) {
        Optional.ofNullable(snapshot.manifestListLocation()).ifPresent(visitor);
        TableMetadata metadata = table.current();
        metadata.statisticsFiles().stream()
                .filter(file -> file.snapshotId() == snapshot.snapshotId())
                .map(StatisticsFile::path)
                .forEach(visitor);
        metadata.partitionStatisticsFiles().stream()
                .filter(file -> file.snapshotId() == snapshot.snapshotId())
                .map(PartitionStatisticsFile::path)
                .forEach(visitor);
        // A snapshot caches its list of manifests for good, so a copy reads that list.
        SnapshotParser.fromJson(SnapshotParser.toJson(snapshot)).allManifests(table.plainIo()).stream()
                .filter(manifest -> manifests.add(manifest.path()))
                .forEach(unread::add);
    }

    private void read(ManifestFile manifest, Consumer<String> visitor) throws IOException {
        visitor.accept(manifest.path());
        Map<Integer, PartitionSpec> specs = table.current().specsById();
        try (ManifestReader<? extends ContentFile<?>> files = manifest.content() == ManifestContent.DATA
                ? ManifestFiles.read(manifest, table.plainIo(), specs)
                : ManifestFiles.readDeleteManifest(manifest, table.plainIo(), specs)) {
            files.select(List.of(DataFile.FILE_PATH.name())).forEach(file -> visitor.accept(file.location()));
        }
    }

    /** A file outside the table's folders was imported, and belongs to someone else. */
    private void delete(String file) {
        TableMetadata metadata = table.current();
        boolean isInTable = Stream.of(
                        metadata.location(),
                        metadata.property(TableProperties.WRITE_DATA_LOCATION, null),
                        metadata.property(TableProperties.WRITE_METADATA_LOCATION, null))
                .filter(Objects::nonNull)
                .anyMatch(folder -> normalize(file).startsWith(normalize(folder) + "/"));
        if (isInTable && !reachable.mightContain(file)) {
            table.plainIo().deleteFile(file);
            chores.markDeleted();
        }
    }

    private static String normalize(String location) {
        return location.replaceFirst("^file:(//)?", "")
                .replaceFirst("^s3[an]:", "s3:")
                .replaceFirst("/+$", "");
    }
}
