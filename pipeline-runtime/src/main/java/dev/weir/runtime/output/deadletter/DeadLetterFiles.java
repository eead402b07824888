package dev.weir.runtime.output.deadletter;

import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The dead letters on the volume, oldest first, within their bounds of age and size. */
public final class DeadLetterFiles {
    static final String ENDING = ".jsonl";

    private static final Logger LOG = LoggerFactory.getLogger(DeadLetterFiles.class);
    /** A small file still takes a whole block. */
    private static final long BLOCK_BYTES = 4096;

    private final Path directory;
    private final Duration retention;
    private final long mostBytes;
    private final Map<Path, Kept> kept = new LinkedHashMap<>();
    private long bytes;

    private record Kept(Instant written, long bytes) {}

    DeadLetterFiles(Path directory, Duration retention, long mostBytes) throws IOException {
        this.directory = directory;
        this.retention = retention;
        this.mostBytes = mostBytes;
        for (Path file : list(directory)) {
            add(file.getFileName().toString());
        }
    }

    /** Their names start with their batch's time, so this is the order in which they were written. */
    public static List<Path> list(Path directory) throws IOException {
        return DurableFiles.list(directory).stream()
                .filter(file -> file.toString().endsWith(ENDING))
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

    long mostBytes() {
        return mostBytes;
    }

    void add(String name) throws IOException {
        Path file = directory.resolve(name);
        if (!kept.containsKey(file) && Files.exists(file)) {
            long size = (Files.size(file) + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
            kept.put(file, new Kept(Files.getLastModifiedTime(file).toInstant(), size));
            bytes += size;
        }
    }

    void remove(Path file) throws IOException {
        Kept gone = kept.remove(file);
        bytes -= gone == null ? 0 : gone.bytes();
        Files.deleteIfExists(file);
    }

    void prune(Instant now) throws IOException {
        for (var oldest = kept.entrySet().iterator(); oldest.hasNext(); ) {
            Map.Entry<Path, Kept> file = oldest.next();
            boolean expired = file.getValue().written().plus(retention).isBefore(now);
            if (!expired && bytes <= mostBytes) {
                return;
            }
            if (Files.deleteIfExists(file.getKey()) && !expired) {
                LOG.warn(
                        "Removed the dead letters in {} to stay within spec.deadLetter.maxSize.",
                        file.getKey().getFileName());
            }
            bytes -= file.getValue().bytes();
            oldest.remove();
        }
    }
}
