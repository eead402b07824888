package dev.weir.runtime.engine.checkpoint;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.StoredFormat;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Stores a {@link TimeIndex} as one line for each batch. No line is synced: one that is lost only leaves its offsets uncovered. */
public record TimeIndexFile(Path file) {
    private static final Logger LOG = LoggerFactory.getLogger(TimeIndexFile.class);
    private static final StoredFormat<TimeIndex> FORMAT = new StoredFormat<>(TimeIndex.class, 1);
    private static final int BATCHES_BETWEEN_SUMS = 128;

    /** Call it before the batch commits. */
    public void add(long batchId, TimeIndex ofTheBatch) throws IOException {
        if (batchId % BATCHES_BETWEEN_SUMS == BATCHES_BETWEEN_SUMS - 1 && Files.exists(file)) {
            FORMAT.write(file, read());
        }
        if (!ofTheBatch.fields().isEmpty()) {
            // The line break comes first, to end a line that a crash has cut short.
            Files.writeString(
                    file, "\n" + FORMAT.text(ofTheBatch), StandardOpenOption.CREATE, StandardOpenOption.APPEND);
        }
    }

    public TimeIndex read() throws IOException {
        List<TimeIndex> parts = new ArrayList<>();
        for (String line : Files.exists(file)
                ? new String(Files.readAllBytes(file), UTF_8).lines().toList()
                : List.<String>of()) {
            try {
                parts.add(FORMAT.decode(line.getBytes(UTF_8), file.toString()));
            } catch (Failure e) {
                LOG.debug("A line is empty, or a crash has cut it short", e);
            }
        }
        return TimeIndex.sum(parts);
    }
}
