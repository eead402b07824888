package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.output.upkeep.Chores;
import dev.weir.runtime.output.upkeep.FileSet;
import dev.weir.runtime.output.upkeep.Journal;
import dev.weir.runtime.output.upkeep.ManagedTable;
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
 * One pass that expires old snapshots, and deletes their files and Weir's orphans. A file goes only if no snapshot that stays reaches it, and is
 * noted in the journal first, so a pass that is killed leaves nothing behind for good. Iceberg's own cleanup cannot pause, or resume.
 */
final class IcebergRetention {
    private static final int MAX_SNAPSHOTS_OF_A_PASS = 20_000;

    private final GuardedTable table;
    private final Chores chores = new Chores();
    private final FileSet needed = new FileSet();
    private final Set<Long> visited = new HashSet<>();
    private final Set<String> manifests = new HashSet<>();
    private final Deque<ManifestFile> unread = new ArrayDeque<>();

    private IcebergRetention(GuardedTable table) {
        this.table = table;
    }

    static Optional<Chores> chores(GuardedTable table, Optional<Duration> retain, Instant now, boolean evenALittle)
            throws IOException {
        TableMetadata metadata = table.reload();
        // Its owner has said that its files may be another table's too.
        if (!metadata.propertyAsBoolean(TableProperties.GC_ENABLED, true)) {
            return Optional.empty();
        }
        long cutoff = cutoff(
                metadata,
                now.minus(retain.orElseGet(() -> Duration.ofMillis(metadata.propertyAsLong(
                                TableProperties.MAX_SNAPSHOT_AGE_MS, TableProperties.MAX_SNAPSHOT_AGE_MS_DEFAULT))))
                        .toEpochMilli());
        List<Snapshot> old =
                table.table().expireSnapshots().expireOlderThan(cutoff).apply();
        List<Journal.Page> orphans = table.isSettled() ? table.journal().pages() : List.of();
        return ManagedTable.isWorthAPass(old.size(), metadata.snapshots().size(), evenALittle)
                        || (evenALittle && !orphans.isEmpty())
                ? Optional.of(new IcebergRetention(table).plan(cutoff, old, orphans))
                : Optional.empty();
    }

    /** Iceberg goes by a snapshot's age, and would take one away from its readers the moment that it is replaced. The one that was current then stays. */
    private static long cutoff(TableMetadata metadata, long then) {
        return metadata.snapshots().stream()
                .mapToLong(Snapshot::timestampMillis)
                .filter(time -> time <= then)
                .sorted()
                .limit(MAX_SNAPSHOTS_OF_A_PASS)
                .max()
                .orElse(then);
    }

    private Chores plan(long cutoff, List<Snapshot> old, List<Journal.Page> orphans) {
        Set<Long> expiring = old.stream().map(Snapshot::snapshotId).collect(Collectors.toSet());
        Journal.Page garbage = table.journal().newPage();
        var noted = new FileSet();
        Consumer<String> note = file -> {
            if (!needed.mayHold(file) && noted.add(file)) {
                garbage.note(file);
            }
        };
        walk(
                () -> table.current().snapshots().stream()
                        .filter(snapshot -> !expiring.contains(snapshot.snapshotId())),
                needed::add);
        Set<String> keptManifests = new HashSet<>();
        chores.then(() -> keptManifests.addAll(manifests));
        walk(old::stream, note);
        chores.then(() -> {
            table.reload();
            if (!old.isEmpty()) {
                table.table()
                        .expireSnapshots()
                        .expireOlderThan(cutoff)
                        .cleanupLevel(ExpireSnapshots.CleanupLevel.NONE)
                        .commit();
            }
            // Whatever is there now stays, also a snapshot that someone has just tagged.
            visited.removeAll(expiring);
            manifests.retainAll(keptManifests);
        });
        walk(() -> table.current().snapshots().stream(), needed::add);
        for (Journal.Page page :
                Stream.concat(orphans.stream(), Stream.of(garbage)).toList()) {
            chores.forEach(() -> page.notes().iterator(), this::delete).then(page::drop);
        }
        return chores;
    }

    /** Gives every file that the snapshots reach, and that no earlier walk has. It asks for them again until none is new. */
    private void walk(Supplier<Stream<Snapshot>> snapshots, Consumer<String> take) {
        Deque<Snapshot> next = new ArrayDeque<>();
        chores.repeat(() -> {
            if (!unread.isEmpty()) {
                read(unread.remove(), take);
            } else if (!next.isEmpty()) {
                visit(next.remove(), take);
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

    private void visit(Snapshot snapshot, Consumer<String> take) {
        Optional.ofNullable(snapshot.manifestListLocation()).ifPresent(take);
        TableMetadata metadata = table.current();
        metadata.statisticsFiles().stream()
                .filter(file -> file.snapshotId() == snapshot.snapshotId())
                .map(StatisticsFile::path)
                .forEach(take);
        metadata.partitionStatisticsFiles().stream()
                .filter(file -> file.snapshotId() == snapshot.snapshotId())
                .map(PartitionStatisticsFile::path)
                .forEach(take);
        // A copy, since a snapshot keeps its list of manifests once it has read it.
        SnapshotParser.fromJson(SnapshotParser.toJson(snapshot)).allManifests(table.store()).stream()
                .filter(manifest -> manifests.add(manifest.path()))
                .forEach(unread::add);
    }

    private void read(ManifestFile manifest, Consumer<String> take) throws IOException {
        take.accept(manifest.path());
        Map<Integer, PartitionSpec> specs = table.current().specsById();
        try (ManifestReader<? extends ContentFile<?>> files = manifest.content() == ManifestContent.DATA
                ? ManifestFiles.read(manifest, table.store(), specs)
                : ManifestFiles.readDeleteManifest(manifest, table.store(), specs)) {
            files.select(List.of(DataFile.FILE_PATH.name())).forEach(file -> take.accept(file.location()));
        }
    }

    /** A file that was added from elsewhere is someone else's. */
    private void delete(String file) {
        TableMetadata metadata = table.current();
        boolean inTheTable = Stream.of(
                        metadata.location(),
                        metadata.property(TableProperties.WRITE_DATA_LOCATION, null),
                        metadata.property(TableProperties.WRITE_METADATA_LOCATION, null))
                .filter(Objects::nonNull)
                .anyMatch(folder -> bare(file).startsWith(bare(folder) + "/"));
        if (inTheTable && !needed.mayHold(file)) {
            table.store().deleteFile(file);
            chores.deleted();
        }
    }

    private static String bare(String location) {
        return location.replaceFirst("^file:(//)?", "")
                .replaceFirst("^s3[an]:", "s3:")
                .replaceFirst("/+$", "");
    }
}
