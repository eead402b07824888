package dev.weir.runtime.output.deadletter;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.runtime.common.volume.SyncedOutput;
import dev.weir.runtime.common.volume.VolumeStaging;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Writes one task's lines to staged files, and starts a new file whenever one is full. */
final class RollingFiles implements Closeable {

    private static final long MAX_FILE_BYTES = 16 << 20;

    private final VolumeStaging staging;
    private final String name;
    private final DeadLetterQuota quota;
    private final List<VolumeStaging.File> files = new ArrayList<>();
    private @Nullable OutputStream out;
    private long inFile;
    private long written;

    RollingFiles(VolumeStaging staging, String name, DeadLetterQuota quota) {
        this.staging = staging;
        this.name = name;
        this.quota = quota;
    }

    void writeLine(String line) throws IOException {
        if (out == null) {
            if (written > 0) {
                quota.require(written);
            }
            VolumeStaging.File file = staging.reserve(
                    String.format(Locale.ROOT, "%s-%05d%s", name, files.size(), DeadLetterFiles.EXTENSION));
            files.add(file);
            out = new SyncedOutput(staging.pathOf(file));
            inFile = 0;
        }
        byte[] bytes = (line + "\n").getBytes(UTF_8);
        out.write(bytes);
        inFile += bytes.length;
        written += bytes.length;
        if (inFile >= MAX_FILE_BYTES) {
            close();
        }
    }

    List<VolumeStaging.File> files() {
        return List.copyOf(files);
    }

    @Override
    public void close() throws IOException {
        OutputStream open = out;
        out = null;
        if (open != null) {
            open.close();
        }
    }
}
