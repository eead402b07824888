package dev.weir.runtime.output.iceberg.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.SyncedOutput;
import dev.weir.runtime.output.fit.Fault;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;
import org.apache.iceberg.CatalogUtil;
import org.apache.iceberg.LocationProviders;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableMetadataParser;
import org.apache.iceberg.TableOperations;
import org.apache.iceberg.exceptions.CommitFailedException;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.LocationProvider;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A table with no catalog, in the layout of Iceberg's Hadoop tables. Iceberg commits those by a rename, which on a local disk would overwrite
 * another writer's commit. This class publishes each version by a hard link, which fails if the version exists.
 */
final class VolumeTable implements TableLoader, TableOperations {
    private static final Logger LOG = LoggerFactory.getLogger(VolumeTable.class);
    private static final Pattern VERSION = Pattern.compile("v([0-9]{1,18})(\\.gz)?\\.metadata\\.json");

    /** A temporary file of this age was left by a crash, and is not part of another pipeline's commit. */
    private static final Duration ABANDONED_AFTER = Duration.ofHours(1);

    private final Path root;
    private final Path folder;
    private final TableFileIO io = new TableFileIO();

    private long version;
    private @Nullable TableMetadata current;

    VolumeTable(Path root) {
        this.root = root;
        this.folder = root.resolve("metadata");
        io.initialize(Map.of());
    }

    @Override
    public Optional<TableOperations> find() {
        TableMetadata found = refresh();
        if (found != null && !isHere(found.location())) {
            throw Fault.FATAL.failure(
                    "Iceberg table at " + root,
                    "it was made at " + found.location()
                            + ", and names its files by that path. Put it back there, or write to another path in a new epoch",
                    null);
        }
        return found == null ? Optional.empty() : Optional.of(this);
    }

    private boolean isHere(String location) {
        try {
            return VolumeFile.isLocal(location) && Files.isSameFile(new VolumeFile(location).path(), root);
        } catch (IOException e) {
            return false;
        }
    }

    @Override
    public void create(Schema schema, PartitionSpec partitions, Map<String, String> properties) {
        if (names().anyMatch(name ->
                name.endsWith(".metadata.json") && !VERSION.matcher(name).matches())) {
            throw Fault.FATAL.failure(
                    "Iceberg table at " + root,
                    "a catalog keeps it. Name it by table and catalog, and not by path",
                    null);
        }
        try {
            commit(null, TableMetadata.newTableMetadata(schema, partitions, root.toString(), properties));
        } catch (CommitFailedException e) {
            LOG.debug("Another writer has just made the table", e);
        }
    }

    @Override
    public @Nullable TableMetadata current() {
        return current != null ? current : refresh();
    }

    @Override
    public @Nullable TableMetadata refresh() {
        long latest = version;
        // Old versions are deleted oldest first, so if the known version still exists, no later one has been deleted.
        if (fileOf(latest + 1).isPresent() || fileOf(latest).isEmpty()) {
            latest = latestOnDisk();
        }
        if (latest != version) {
            current = fileOf(latest)
                    .map(file -> TableMetadataParser.read(io, file.toString()))
                    .orElse(null);
            version = latest;
        }
        return current;
    }

    @Override
    public void commit(@Nullable TableMetadata base, TableMetadata metadata) {
        if (!Objects.equals(base, refresh())) {
            throw new CommitFailedException("Another writer has committed version %d", version);
        }
        Path temporary = newTemporary();
        Path next = folder.resolve("v" + (version + 1) + ".metadata.json");
        try {
            try {
                write(temporary, TableMetadataParser.toJson(metadata));
                publish(temporary, next);
            } finally {
                Files.deleteIfExists(temporary);
            }
            current = TableMetadataParser.read(io, next.toString());
            version++;
            writeVersionHint();
        } catch (FileAlreadyExistsException e) {
            throw new CommitFailedException(e, "Another writer has committed version %d", version + 1);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        CatalogUtil.deleteRemovedMetadataFiles(io, base, metadata);
    }

    private void publish(Path temporary, Path next) throws IOException {
        Files.createLink(next, temporary);
        // After a long pause, the name may be free only because that version was superseded and deleted. In that case
        // the version before it is gone too.
        if (version > 0 ? fileOf(version).isEmpty() : latestOnDisk() > 1) {
            Files.deleteIfExists(next);
            throw new FileAlreadyExistsException(next.toString());
        }
        DurableFiles.syncDirectory(folder);
    }

    /** Some readers rely on the version hint alone, and a crash may have come between a commit and its hint. */
    @Override
    public void repair() throws IOException {
        if (version == 0) {
            return;
        }
        writeVersionHint();
        for (Path file : DurableFiles.list(folder)) {
            if (file.getFileName().toString().matches("\\.weir-.*\\.tmp")
                    && file.toFile().lastModified() < System.currentTimeMillis() - ABANDONED_AFTER.toMillis()) {
                Files.deleteIfExists(file);
            }
        }
    }

    private void writeVersionHint() throws IOException {
        Path temporary = newTemporary();
        write(temporary, Long.toString(version));
        // Hadoop would check the new hint against the checksum of a hint that it wrote earlier.
        Files.deleteIfExists(folder.resolve(".version-hint.text.crc"));
        DurableFiles.rename(temporary, folder.resolve("version-hint.text"));
    }

    private static void write(Path file, String content) throws IOException {
        DurableFiles.createDirectories(DurableFiles.parentOf(file));
        try (var out = new SyncedOutput(file)) {
            out.write(content.getBytes(UTF_8));
        }
    }

    private Path newTemporary() {
        return folder.resolve(".weir-" + UUID.randomUUID() + ".tmp");
    }

    private long latestOnDisk() {
        return names().map(VERSION::matcher)
                .filter(Matcher::matches)
                .mapToLong(name -> Long.parseLong(name.group(1)))
                .max()
                .orElse(0);
    }

    private Optional<Path> fileOf(long number) {
        return Stream.of("", ".gz")
                .map(codec -> folder.resolve("v" + number + codec + ".metadata.json"))
                .filter(Files::exists)
                .findFirst();
    }

    private Stream<String> names() {
        return Uncheck.apply(DurableFiles::list, folder).stream()
                .map(file -> file.getFileName().toString());
    }

    @Override
    public FileIO io() {
        return io;
    }

    @Override
    public String metadataFileLocation(String name) {
        return folder.resolve(name).toString();
    }

    @Override
    public LocationProvider locationProvider() {
        TableMetadata table = requireNonNull(current());
        return LocationProviders.locationsFor(table.location(), table.properties());
    }
}
