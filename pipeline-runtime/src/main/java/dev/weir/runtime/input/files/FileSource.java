package dev.weir.runtime.input.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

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
import dev.weir.runtime.input.source.FileContextLookup;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.Source;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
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
import org.apache.commons.lang3.ArrayUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Numbers the records of a directory's files in the order in which the files were found, and stores that listing. */
public final class FileSource implements Source {
    private static final Logger LOG = LoggerFactory.getLogger(FileSource.class);
    private static final StoredFormat<Listing> LISTING = new StoredFormat<>(Listing.class, 1);

    private static final Pattern UNFINISHED = Pattern.compile("[._].*|.*\\.(tmp|part)|lost\\+found", Pattern.DOTALL);

    private static final int MAX_LINE_HELD_BACK = 1 << 20;

    private final Path root;
    private final Duration quietPeriod;
    private final Partition partition;
    private final SourceSpec.Format format;
    private final FileSplitter splitter;
    private final Path listingFile;
    private @Nullable Listing listing;
    private long committed;

    /** The end offset of all that a batch may have read. It is negative until recovery sets it, and no changed file is judged until then. */
    private long plannedEnd = -1;

    /** The stored listing. A lost one cannot be rebuilt with the same offsets, so a new one gets a new id, which reveals the loss. */
    record Listing(UUID id, long end, List<ListedFile> files) {}

    /**
     * Makes a source without touching the file system.
     *
     * @param root a directory, or for a preview one file
     * @param name takes the place of the topic in the status
     * @param listings the checkpoint's folder for listings
     * @param quietPeriod how long a file must be unmodified before a last line with no line break is read
     */
    public FileSource(
            Path root,
            String name,
            SourceSpec.Format format,
            FileSplitter splitter,
            Path listings,
            Duration quietPeriod) {
        this.quietPeriod = quietPeriod;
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

    private Listing refresh(Listing stored) throws IOException {
        Map<String, Instant> present = finishedFiles();
        var before = new Listing(
                stored.id(), stored.end(), MovedFiles.follow(stored.files(), present.keySet(), directory()));
        Map<String, List<ListedFile>> current = currentEntries(before);
        List<ListedFile> files = new ArrayList<>();
        List<String> unlisted = new ArrayList<>(present.keySet());
        Set<String> unchanged = new HashSet<>();
        for (ListedFile file : before.files()) {
            Instant modified = present.get(file.name());
            List<ListedFile> entries = requireNonNull(current.get(file.name()));
            boolean latest = modified != null && file.equals(entries.get(entries.size() - 1));
            if (latest && stillMatches(file)) {
                files.add(file.withModified(requireNonNull(modified)));
                unchanged.add(file.name());
            } else if (latest || file.end() > committed) {
                files.add(file);
            }
        }
        unlisted.removeAll(unchanged);
        unlisted.sort(Comparator.comparing(present::get));
        long end = before.end();
        for (String name : unlisted) {
            try {
                Optional<ListedFile> entry = entryOf(name, current.getOrDefault(name, List.of()), end);
                entry.ifPresent(files::add);
                end = entry.map(ListedFile::end).orElse(end);
            } catch (NoSuchFileException e) {
                LOG.debug("The file {} went away before it was listed", name, e);
            }
        }
        return new Listing(before.id(), end, files);
    }

    /** Returns each file's entries since it was last listed from its start. Any earlier entries are of content that was replaced before it was read. */
    private static Map<String, List<ListedFile>> currentEntries(Listing listed) {
        Map<String, List<ListedFile>> entries = new HashMap<>();
        for (ListedFile file : listed.files()) {
            if (file.skip() == 0) {
                entries.remove(file.name());
            }
            entries.computeIfAbsent(file.name(), first -> new ArrayList<>()).add(file);
        }
        return entries;
    }

    /** Returns the new entry for a file that is new or has changed, or nothing if its listed entries stand. */
    private Optional<ListedFile> entryOf(String name, List<ListedFile> earlier, long first) throws IOException {
        Path path = directory().resolve(name);
        long size = finishedBytes(path);
        if (earlier.isEmpty()) {
            return Optional.of(ListedFile.scan(path, size, name, first, splitter));
        }
        ListedFile latest = earlier.get(earlier.size() - 1);
        if (size <= latest.size() && latest.isStartOf(path)) {
            return Optional.empty();
        }
        Optional<ListedFile> appended = latest.appended(path, size, first, splitter);
        boolean emptied = Files.size(path) == 0;
        if (appended.isPresent() || plannedEnd < 0 || (emptied && latest.end() <= plannedEnd)) {
            return appended;
        }
        if (!emptied
                && (earlier.get(0).skip() > 0
                        || (earlier.get(0).count() > 0 && earlier.get(0).first() < plannedEnd))) {
            throw new Failure(
                    Reason.FILE_CHANGED,
                    "The file " + path
                            + " has changed after it was read, and not only by new lines at its end. Put its earlier content back, or move it out of the directory. To read all of it as a new file, rename it.");
        }
        return Optional.of(ListedFile.scan(path, size, name, first, splitter));
    }

    /** Returns the file's size without an unterminated last line that may still be being written. */
    private long finishedBytes(Path path) throws IOException {
        try (var file = new RandomAccessFile(path.toFile(), "r")) {
            long size = file.length();
            if (format == SourceSpec.Format.AVRO
                    || format == SourceSpec.Format.PROTOBUF
                    || splitter.spansLines(path)
                    || Duration.between(Files.getLastModifiedTime(path).toInstant(), Instant.now())
                                    .abs()
                                    .compareTo(quietPeriod)
                            >= 0) {
                return size;
            }
            byte[] tail = new byte[(int) Math.min(size, MAX_LINE_HELD_BACK)];
            file.seek(size - tail.length);
            file.readFully(tail);
            return size - tail.length + ArrayUtils.lastIndexOf(tail, (byte) '\n') + 1;
        } catch (FileNotFoundException e) {
            throw Files.exists(path) ? e : new NoSuchFileException(path.toString());
        }
    }

    @Override
    public synchronized void resumeAt(Offsets position, Map<String, String> topicIds) {
        plannedEnd = position.getOrZero(partition);
    }

    private boolean stillMatches(ListedFile file) throws IOException {
        try {
            return file.matches(directory().resolve(file.name()));
        } catch (NoSuchFileException e) {
            return true;
        }
    }

    /** Returns the modification time of each finished file, by name. */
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
    public synchronized List<Slice> slices(Offsets from, Offsets until) {
        long first = from.get(partition);
        long end = until.get(partition);
        plannedEnd = Math.max(plannedEnd, end);
        Map<String, List<ListedFile>> current = currentEntries(requireNonNull(listing));
        List<ListedFile> files = within(first, end);
        Set<ListedFile> replaced = files.stream()
                .filter(file -> !requireNonNull(current.get(file.name())).contains(file))
                .collect(toSet());
        return first == end
                ? List.of()
                : List.of(new FileSlice(partition, directory().toString(), files, replaced, first, end, splitter));
    }

    /** Returns the start of the latest run of files that all still exist. The listing may have forgotten files that were moved away. */
    @Override
    public synchronized Offsets since(Instant time, AvailableOffsets available) {
        long start = requireNonNull(listing).end();
        for (ListedFile file : within(0, Long.MAX_VALUE).stream()
                .sorted(Comparator.comparingLong(ListedFile::first).reversed())
                .toList()) {
            if (file.end() != start || !Files.exists(directory().resolve(file.name()))) {
                break;
            }
            start = file.first();
        }
        return at(start);
    }

    @Override
    public FileContextLookup contexts() {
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

    /** Lets the listing forget the files that have been read and removed. */
    @Override
    public synchronized Optional<String> commitToGroup(List<GroupOffsets> positions) {
        positions.forEach(position -> committed = position.offsets().getOrZero(partition));
        return Optional.empty();
    }
}
