package dev.weir.runtime.spark.files;

import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.SyncedOutput;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import org.apache.hadoop.fs.LocalFileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RawLocalFileSystem;
import org.apache.hadoop.fs.permission.FsPermission;
import org.jspecify.annotations.Nullable;

/** Hadoop's local file system, changed to sync what it writes, to fork no shell and to write no checksum files. */
public final class DurableFileSystem extends LocalFileSystem {
    public DurableFileSystem() {
        super(new Raw());
        setVerifyChecksum(false);
        setWriteChecksum(false);
    }

    private static final class Raw extends RawLocalFileSystem {
        @Override
        protected OutputStream createOutputStreamWithMode(Path path, boolean append, @Nullable FsPermission permission)
                throws IOException {
            if (append) {
                return super.createOutputStreamWithMode(path, true, permission);
            }
            java.nio.file.Path file = pathToFile(path).toPath();
            var out = new SyncedOutput(file);
            DurableFiles.syncDirectory(DurableFiles.parentOf(file));
            return out;
        }

        @Override
        protected boolean mkOneDirWithMode(Path path, File directory, @Nullable FsPermission permission)
                throws IOException {
            DurableFiles.createDirectories(directory.toPath());
            return true;
        }

        @Override
        public boolean rename(Path from, Path to) throws IOException {
            boolean renamed = super.rename(from, to);
            if (renamed) {
                DurableFiles.syncDirectory(DurableFiles.parentOf(pathToFile(to).toPath()));
            }
            return renamed;
        }

        /** Does nothing. Permissions come from the umask and the volume's group, as for every other file that Weir writes. */
        @Override
        public void setPermission(Path path, FsPermission permission) {}
    }
}
