package dev.weir.runtime.output.upkeep;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.apache.commons.io.function.Uncheck;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Records the names of files on the volume before they are written, so that a crash's orphans can be told from other writers' files. A
 * remaining entry only means that its file may be an orphan: the table decides. Nothing is synced, as a lost entry only leaves a file behind.
 */
public record OrphanLog(String folder) implements Serializable {
    private static final Logger LOG = LoggerFactory.getLogger(OrphanLog.class);
    private static final StoredFormat<Entry> ENTRY = new StoredFormat<>(Entry.class, 1);

    /** A file's location, or a prefix of file names. */
    record Entry(String file) {}

    /** The entries of one writer, in one file. */
    public record Segment(String path) implements Serializable {
        public void add(String file) {
            Uncheck.run(() -> {
                Files.createDirectories(DurableFiles.parentOf(Path.of(path)));
                Files.write(
                        Path.of(path),
                        ENTRY.encode(new Entry(file)),
                        StandardOpenOption.CREATE,
                        StandardOpenOption.APPEND);
            });
        }

        public List<String> files() throws IOException {
            List<String> notes = new ArrayList<>();
            if (!Files.exists(Path.of(path))) {
                return notes;
            }
            for (String line :
                    new String(Files.readAllBytes(Path.of(path)), UTF_8).lines().toList()) {
                try {
                    notes.add(ENTRY.decode(line.getBytes(UTF_8), path).file());
                } catch (Failure e) {
                    LOG.debug("A crash has truncated an entry", e);
                }
            }
            return notes;
        }

        /** Deletes the segment. Its files must be committed or deleted by then. */
        public void delete() throws IOException {
            Files.deleteIfExists(Path.of(path));
        }
    }

    /** Returns the log of the table that has this unique id or location. */
    public static OrphanLog of(Volume volume, String table) {
        return new OrphanLog(volume.upkeep()
                .resolve(UUID.nameUUIDFromBytes(table.getBytes(UTF_8)).toString())
                .toString());
    }

    /** The segment's file is created by its first entry. */
    public Segment newSegment() {
        return new Segment(folder + "/" + UUID.randomUUID());
    }

    public List<Segment> segments() throws IOException {
        return DurableFiles.list(Path.of(folder)).stream()
                .map(file -> new Segment(file.toString()))
                .toList();
    }
}
