package dev.weir.runtime.spark.files;

import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.SyncedOutput;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.apache.commons.io.function.Uncheck;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileAlreadyExistsException;
import org.apache.spark.sql.execution.streaming.FileSystemBasedCheckpointFileManager;

/** Writes Spark's state files durably: it syncs each file, renames it into place, and syncs its directory. */
public final class DurableCheckpointFiles extends FileSystemBasedCheckpointFileManager {
    /** Spark calls this by reflection. */
    public DurableCheckpointFiles(org.apache.hadoop.fs.Path path, Configuration configuration) {
        super(path, configuration);
    }

    @Override
    public CancellableFSDataOutputStream createAtomic(org.apache.hadoop.fs.Path path, boolean overwrite) {
        try {
            Path file = Path.of(path.toUri().getPath());
            DurableFiles.createDirectories(DurableFiles.parentOf(file));
            // An abandoned attempt, on an executor that is still ending, may be writing the same file.
            Path temporary = file.resolveSibling("." + file.getFileName() + "." + UUID.randomUUID() + ".tmp");
            return new AtomicOutput(new SyncedOutput(temporary), temporary, file, overwrite);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static final class AtomicOutput extends CancellableFSDataOutputStream {
        private final SyncedOutput content;
        private final Path temporary;
        private final Path file;
        private final boolean overwrite;
        private boolean ended;

        AtomicOutput(SyncedOutput content, Path temporary, Path file, boolean overwrite) {
            super(content);
            this.content = content;
            this.temporary = temporary;
            this.file = file;
            this.overwrite = overwrite;
        }

        @Override
        public synchronized void close() throws IOException {
            if (ended) {
                return;
            }
            ended = true;
            content.close();
            // Only attempts at the same task can come between this check and the rename, and either one's file will do.
            if (!overwrite && Files.exists(file)) {
                Files.delete(temporary);
                throw new FileAlreadyExistsException(file.toString());
            }
            DurableFiles.rename(temporary, file);
        }

        @Override
        public synchronized void cancel() {
            if (!ended) {
                ended = true;
                Uncheck.run(content::abandon);
                Uncheck.apply(Files::deleteIfExists, temporary);
            }
        }
    }
}
