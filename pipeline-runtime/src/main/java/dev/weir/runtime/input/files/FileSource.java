package dev.weir.runtime.input.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.SourceSpec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.source.Contexts;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.Source;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Numbers the records of a directory's files in the order in which the files were found, and stores that listing. */
public final class FileSource implements Source {
    private static final Logger LOG = LoggerFactory.getLogger(FileSource.class);
    private static final StoredFormat<Listing> LISTING = new StoredFormat<>(Listing.class, 1);

    private static final Pattern UNFINISHED = Pattern.compile("[._].*|.*\\.(tmp|part)|lost\\+found", Pattern.DOTALL);

    private final Path root;
    private final Partition partition;
    private final SourceSpec.Format format;
    private final FileSplitter splitter;
    private final Path listingFile;
    private @Nullable Listing listing;
    private long committed;

    /** A listing that is lost cannot be made again with the same offsets, and the id gives that away. */
    record Listing(UUID id, long end, List<ListedFile> files) {}

    /**
     * Makes a source that touches nothing until it is asked.
     *
     * @param root a directory, or for a preview one file
     * @param name stands for the topic in the status
     * @param listings the checkpoint's folder for them
     */
    public FileSource(Path root, String name, SourceSpec.Format format, FileSplitter splitter, Path listings) {
        this.root = root;
        this.partition = new Partition(name, 0);
        this.format = format;
        this.splitter = splitter;
        this.listingFile = listings.resolve(
                UUID.nameUUIDFromBytes(identity().getBytes(UTF_8)).toString());
    }

    @Override
    public String identity() {
        return format.name().toLowerCase(Locale.ROOT) + " files in " + partition.topic();
    }

    @Override
    public synchronized AvailableOffsets availableOffsets() {
        try {
            Listing before = listing != null
                    ? listing
                    : LISTING.read(listingFile).orElse(new Listing(UUID.randomUUID(), 0, List.of()));
            Listing after = refresh(before);
            if (listing == null || !after.equals(before)) {
                LISTING.write(listingFile, after);
            }
            listing = after;
            return new AvailableOffsets(
                    at(0), at(after.end()), Map.of(partition.topic(), after.id().toString()));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private Listing refresh(Listing before) throws IOException {
        Map<String, Instant> present = finishedFiles();
        Map<String, ListedFile> latest = new HashMap<>();
        before.files().forEach(file -> latest.put(file.name(), file));
        List<ListedFile> files = new ArrayList<>();
        Set<String> known = new HashSet<>();
        for (ListedFile file : before.files()) {
            Instant modified = present.get(file.name());
            if (modified != null && file.equals(latest.get(file.name())) && stillMatches(file)) {
                files.add(file.modifiedAt(modified));
                known.add(file.name());
            } else if (file.end() > committed) {
                files.add(file);
            }
        }
        long end = before.end();
        for (String name : present.keySet().stream()
                .filter(each -> !known.contains(each))
                .sorted(Comparator.comparing(present::get))
                .toList()) {
            if (latest.containsKey(name)) {
                LOG.warn(
                        "The file {} changed after it was found, and is read again from its start. Add finished files only.",
                        name);
            }
            try {
                ListedFile file = ListedFile.scan(directory().resolve(name), name, end, splitter);
                files.add(file);
                end = file.end();
            } catch (NoSuchFileException e) {
                LOG.debug("The file {} went away before it was listed", name, e);
            }
        }
        return new Listing(before.id(), end, files);
    }

    private boolean stillMatches(ListedFile file) throws IOException {
        try {
            return file.matches(directory().resolve(file.name()));
        } catch (NoSuchFileException e) {
            return true;
        }
    }

    /** By name, with the time of each. */
    private Map<String, Instant> finishedFiles() throws IOException {
        if (!Files.exists(root)) {
            throw new Failure(
                    Reason.DIRECTORY_NOT_FOUND,
                    "The directory " + root + " does not exist. Create it, or correct spec.source.files.path.");
        }
        Map<String, Instant> found = new TreeMap<>();
        collect(root, found);
        return found;
    }

    private void collect(Path path, Map<String, Instant> found) throws IOException {
        try {
            if (Files.isRegularFile(path)) {
                found.put(
                        directory().relativize(path).toString(),
                        Files.getLastModifiedTime(path).toInstant());
            } else if (path.equals(root) || Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS)) {
                for (Path entry : DurableFiles.list(path)) {
                    if (!UNFINISHED.matcher(entry.getFileName().toString()).matches()) {
                        collect(entry, found);
                    }
                }
            }
        } catch (NoSuchFileException e) {
            LOG.debug("{} went away while it was listed", path, e);
        }
    }

    private Path directory() {
        return Files.isRegularFile(root) ? DurableFiles.parentOf(root) : root;
    }

    private Offsets at(long offset) {
        return new Offsets(Map.of(partition, offset));
    }

    @Override
    public Offsets start(AvailableOffsets available) {
        return available.earliest();
    }

    @Override
    public List<Slice> slices(Offsets from, Offsets until) {
        long first = from.get(partition);
        long end = until.get(partition);
        return first == end
                ? List.of()
                : List.of(new FileSlice(partition, directory().toString(), within(first, end), first, end, splitter));
    }

    @Override
    public Contexts contexts() {
        return new FileContexts(directory().toString(), format, splitter);
    }

    @Override
    public Optional<Instant> oldestAt(Offsets offsets) {
        return within(offsets.get(partition), Long.MAX_VALUE).stream()
                .map(ListedFile::modified)
                .findFirst();
    }

    private synchronized List<ListedFile> within(long from, long until) {
        return requireNonNull(listing).files().stream()
                .filter(file -> file.count() > 0 && file.end() > from && file.first() < until)
                .toList();
    }

    /** Lets the listing forget the files that are both read and gone. */
    @Override
    public synchronized void commitToGroup(GroupOffsets position) {
        committed = position.offsets().has(partition) ? position.offsets().get(partition) : 0;
    }

    @Override
    public Optional<GroupOffsets> groupOffsets(AvailableOffsets available) {
        return Optional.empty();
    }

    @Override
    public String startSettings() {
        return identity();
    }

    @Override
    public void close() {}
}
