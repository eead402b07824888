package dev.weir.runtime.output.upkeep;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Notes files on the volume before they are written, so that those of a crash can be told from anyone else's. A page that stays says only that
 * its files may be orphans: the table decides. Nothing is synced, as a lost note merely leaves a file behind.
 */
public record Journal(String folder) implements Serializable {
    private static final Logger LOG = LoggerFactory.getLogger(Journal.class);
    private static final StoredFormat<Note> NOTE = new StoredFormat<>(Note.class, 1);

    /** A file's location, or the start of files' names. */
    record Note(String file) {}

    /** The notes of one writer. */
    public record Page(String path) implements Serializable {
        public void note(String file) {
            try {
                Files.createDirectories(DurableFiles.parentOf(Path.of(path)));
                Files.write(
                        Path.of(path),
                        NOTE.encode(new Note(file)),
                        StandardOpenOption.CREATE,
                        StandardOpenOption.APPEND);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }

        public List<String> notes() throws IOException {
            List<String> notes = new ArrayList<>();
            if (!Files.exists(Path.of(path))) {
                return notes;
            }
            for (String line :
                    new String(Files.readAllBytes(Path.of(path)), UTF_8).lines().toList()) {
                try {
                    notes.add(NOTE.decode(line.getBytes(UTF_8), path).file());
                } catch (Failure e) {
                    LOG.debug("A crash has cut a note short", e);
                }
            }
            return notes;
        }

        /** For when its files are in the table, or gone. */
        public void drop() throws IOException {
            Files.deleteIfExists(Path.of(path));
        }
    }

    /** Each table has its own, by a word that tells it from any other. */
    public static Journal of(Volume volume, String table) {
        return new Journal(volume.upkeep()
                .resolve(UUID.nameUUIDFromBytes(table.getBytes(UTF_8)).toString())
                .toString());
    }

    /** It exists from its first note on. */
    public Page newPage() {
        return new Page(folder + "/" + UUID.randomUUID());
    }

    public List<Page> pages() throws IOException {
        return DurableFiles.list(Path.of(folder)).stream()
                .map(file -> new Page(file.toString()))
                .toList();
    }
}
