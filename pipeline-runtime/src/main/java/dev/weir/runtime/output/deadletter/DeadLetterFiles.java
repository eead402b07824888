package dev.weir.runtime.output.deadletter;

import com.google.common.collect.Maps;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The dead letters on the volume, oldest first. Only a redrive and their retention remove any. */
public final class DeadLetterFiles {
    static final String EXTENSION = ".jsonl";

    /** Ends the name of a file of records that had no table, until a redrive gave them this one. */
    private static final Pattern HANDED =
            Pattern.compile(".*-handed([0-9]{1,10})-([0-9]{1,18})" + Pattern.quote(EXTENSION));

    private static final Logger LOG = LoggerFactory.getLogger(DeadLetterFiles.class);
    /** A small file still takes a whole block. */
    private static final long BLOCK_BYTES = 4096;

    private static final StoredFormat<Expired> EXPIRED = new StoredFormat<>(Expired.class, 1);

    private final Path directory;
    private final Path expiryFile;
    private final Map<Path, Kept> kept = new LinkedHashMap<>();
    private final Map<Path, Redrive.Handed> handed = new LinkedHashMap<>();
    private long bytes;
    private Expired expired;

    private record Kept(Instant written, long bytes) {}

    /** @param through the name of the last file that has been counted. A crash may have kept it from being deleted. */
    record Expired(long letters, String through) {}

    DeadLetterFiles(Path directory, Path expiryFile) throws IOException {
        this.directory = directory;
        this.expiryFile = expiryFile;
        this.expired = EXPIRED.read(expiryFile).orElse(new Expired(0, ""));
        for (Path file : list(directory)) {
            add(file.getFileName().toString());
        }
    }

    /** Lists the files in the order in which they were written, because each name starts with its batch's time. */
    public static List<Path> list(Path directory) throws IOException {
        return DurableFiles.list(directory).stream()
                .filter(file -> file.toString().endsWith(EXTENSION))
                .toList();
    }

    public static void print(Path directory, OutputStream out) throws IOException {
        for (Path file : list(directory)) {
            try {
                Files.copy(file, out);
            } catch (NoSuchFileException e) {
                LOG.debug("A running driver has just pruned {}", file, e);
            }
        }
    }

    long bytes() {
        return bytes;
    }

    long expired() {
        return expired.letters();
    }

    static long sizeOnDisk(Path file) throws IOException {
        return (Files.size(file) + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
    }

    void add(String name) throws IOException {
        Path file = directory.resolve(name);
        // A file that is handed to another table lies in that one's folder.
        if (directory.equals(file.getParent()) && !kept.containsKey(file) && Files.exists(file)) {
            long size = sizeOnDisk(file);
            kept.put(file, new Kept(Files.getLastModifiedTime(file).toInstant(), size));
            bytes += size;
            Matcher parts = HANDED.matcher(name);
            if (parts.matches()) {
                handed.put(file, new Redrive.Handed(Integer.parseInt(parts.group(1)), Long.parseLong(parts.group(2))));
            }
        }
    }

    static String handedName(String batchName, Redrive ofTheRouter) {
        return batchName + "-handed" + ofTheRouter.number() + "-" + ofTheRouter.fed() + EXTENSION;
    }

    Optional<Redrive.Handed> firstHanded() {
        return handed.values().stream().findFirst();
    }

    /** The files of some hand-overs, the oldest first. */
    List<DeadLetterFile> handed(Predicate<Redrive.Handed> wanted) {
        return Maps.filterValues(handed, wanted::test).keySet().stream()
                .map(file -> new DeadLetterFile(file.toString(), -1))
                .toList();
    }

    void remove(Path file) throws IOException {
        Kept gone = kept.remove(file);
        handed.remove(file);
        bytes -= gone == null ? 0 : gone.bytes();
        Files.deleteIfExists(file);
    }

    /** Counts and removes the dead letters that were written before the cutoff. */
    void expire(Instant cutoff) throws IOException {
        List<Path> due = kept.entrySet().stream()
                .takeWhile(file -> file.getValue().written().isBefore(cutoff))
                .map(Map.Entry::getKey)
                .sorted()
                .toList();
        Expired counted = expired;
        for (Path file : due) {
            String name = file.getFileName().toString();
            if (name.compareTo(counted.through()) > 0 && Files.exists(file)) {
                try (Stream<String> lines = Files.lines(file, StandardCharsets.ISO_8859_1)) {
                    counted = new Expired(counted.letters() + lines.count(), name);
                }
            }
        }
        if (!counted.equals(expired)) {
            EXPIRED.write(expiryFile, counted);
            LOG.info(
                    "{} dead letters have expired under spec.deadLetter.retention.",
                    counted.letters() - expired.letters());
            expired = counted;
        }
        for (Path file : due) {
            remove(file);
        }
    }
}
