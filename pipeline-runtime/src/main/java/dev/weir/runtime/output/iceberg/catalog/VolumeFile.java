package dev.weir.runtime.output.iceberg.catalog;

import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.SyncedOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.apache.commons.io.function.IOSupplier;
import org.apache.commons.io.function.Uncheck;
import org.apache.iceberg.exceptions.AlreadyExistsException;
import org.apache.iceberg.exceptions.NotFoundException;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.io.OutputFile;
import org.apache.iceberg.io.PositionOutputStream;
import org.apache.iceberg.io.SeekableInputStream;

/** A table's file on a volume. Its content and its directory entry are durable once its stream is closed. */
record VolumeFile(String location) implements InputFile, OutputFile {
    static boolean isLocal(String location) {
        return location.startsWith("/") || location.startsWith("file:");
    }

    /** Iceberg's locations are not escaped, though they may look like URIs. */
    Path path() {
        return Path.of(location.replaceFirst("^file:(//)?", ""));
    }

    @Override
    public long getLength() {
        return unchecked(() -> Files.size(path()));
    }

    @Override
    public SeekableInputStream newStream() {
        return org.apache.iceberg.Files.localInput(path().toFile()).newStream();
    }

    @Override
    public boolean exists() {
        return Files.exists(path());
    }

    @Override
    public PositionOutputStream create() {
        if (exists()) {
            throw new AlreadyExistsException("%s exists", location);
        }
        return createOrOverwrite();
    }

    @Override
    public PositionOutputStream createOrOverwrite() {
        return unchecked(() -> {
            Path folder = DurableFiles.parentOf(path());
            DurableFiles.createDirectories(folder);
            var out = new SyncedOutput(path());
            DurableFiles.syncDirectory(folder);
            return new CountingStream(out);
        });
    }

    @Override
    public InputFile toInputFile() {
        return this;
    }

    void delete() {
        Uncheck.run(() -> Files.deleteIfExists(path()));
    }

    private <T> T unchecked(IOSupplier<T> work) {
        try {
            return work.get();
        } catch (NoSuchFileException e) {
            throw new NotFoundException(e, "%s is missing", location);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static final class CountingStream extends PositionOutputStream {
        private final OutputStream out;
        private long position;

        CountingStream(OutputStream out) {
            this.out = out;
        }

        @Override
        public long getPos() {
            return position;
        }

        @Override
        public void write(int value) throws IOException {
            out.write(value);
            position++;
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            out.write(bytes, offset, length);
            position += length;
        }

        @Override
        public void close() throws IOException {
            out.close();
        }
    }
}
