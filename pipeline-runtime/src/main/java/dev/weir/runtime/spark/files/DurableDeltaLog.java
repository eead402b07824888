package dev.weir.runtime.spark.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.SyncedOutput;
import io.delta.storage.HadoopFileSystemLogStore;
import java.io.File;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Iterator;
import java.util.Objects;
import java.util.UUID;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Writes Delta's log with a sync, and publishes an entry by hard link, which fails if another writer got there first. */
public final class DurableDeltaLog extends HadoopFileSystemLogStore {
    private static final Logger LOG = LoggerFactory.getLogger(DurableDeltaLog.class);

    /** Delta calls this by reflection. */
    public DurableDeltaLog(Configuration configuration) {
        super(configuration);
    }

    @Override
    public void write(
            org.apache.hadoop.fs.Path path, Iterator<String> actions, Boolean overwrite, Configuration configuration)
            throws IOException {
        Path file = Path.of(path.toUri().getPath());
        Path temporary = file.resolveSibling("." + file.getFileName() + "." + UUID.randomUUID() + ".tmp");
        try {
            try (var out = new SyncedOutput(temporary)) {
                while (actions.hasNext()) {
                    out.write((actions.next() + "\n").getBytes(UTF_8));
                }
            }
            if (overwrite) {
                DurableFiles.rename(temporary, file);
            } else {
                Files.createLink(file, temporary);
                DurableFiles.syncDirectory(DurableFiles.parentOf(file));
            }
        } finally {
            Files.deleteIfExists(temporary);
        }
    }

    /** Hadoop would fetch the status of every file in the log, including those before {@code first}. */
    @Override
    public Iterator<FileStatus> listFrom(org.apache.hadoop.fs.Path first, Configuration configuration)
            throws IOException {
        org.apache.hadoop.fs.Path folder = first.getParent();
        String[] names =
                new File(folder.toUri().getPath()).list((parent, name) -> name.compareTo(first.getName()) >= 0);
        if (names == null) {
            return super.listFrom(first, configuration);
        }
        Arrays.sort(names);
        org.apache.hadoop.fs.FileSystem files = first.getFileSystem(configuration);
        // The statuses are fetched lazily, because Delta often reads only the first few.
        return Arrays.stream(names)
                .map(name -> statusOf(
                        files, new org.apache.hadoop.fs.Path(folder, new org.apache.hadoop.fs.Path(null, null, name))))
                .filter(Objects::nonNull)
                .iterator();
    }

    private static @Nullable FileStatus statusOf(
            org.apache.hadoop.fs.FileSystem files, org.apache.hadoop.fs.Path file) {
        try {
            return files.getFileStatus(file);
        } catch (FileNotFoundException e) {
            LOG.debug("Another writer has just removed {}", file, e);
            return null;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public Boolean isPartialWriteVisible(org.apache.hadoop.fs.Path path, Configuration configuration) {
        return false;
    }
}
