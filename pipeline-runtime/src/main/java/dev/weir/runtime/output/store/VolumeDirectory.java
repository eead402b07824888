package dev.weir.runtime.output.store;

import dev.weir.api.spec.SinkSpec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.common.volume.WriterLock;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A sink's directory on the pipeline's volume or on another claim. */
public final class VolumeDirectory implements SinkDirectory {
    private final Path path;
    private final Path pipelineFolder;
    private @Nullable WriterLock lock;

    public VolumeDirectory(SinkSpec.Directory spec, String pipelineId, Volume volume) {
        this.path = volume.resolve(spec.path(), spec.claimName());
        this.pipelineFolder = path.resolve(SinkDirectory.folderOf(pipelineId));
    }

    @Override
    public String location() {
        return path.toString();
    }

    @Override
    public int maxFolderBytes() {
        return Integer.MAX_VALUE;
    }

    @Override
    public Map<String, String> sparkSettings() {
        return Map.of();
    }

    @Override
    public void open() throws IOException {
        lock = WriterLock.tryAcquire(pipelineFolder.resolve("lock"))
                .orElseThrow(() -> new Failure(
                        Reason.VOLUME_LOCKED,
                        "Another driver of this name writes to " + path
                                + ". This one starts when that one has ended."));
    }

    @Override
    public Optional<InputStream> read(String name) throws IOException {
        try {
            return Optional.of(Files.newInputStream(path.resolve(name)));
        } catch (NoSuchFileException e) {
            return Optional.empty();
        }
    }

    @Override
    public void write(String name, byte[] content) throws IOException {
        DurableFiles.write(path.resolve(name), content);
    }

    @Override
    public void delete(String name) throws IOException {
        Files.deleteIfExists(path.resolve(name));
    }

    @Override
    public List<String> list(String folder) throws IOException {
        return DurableFiles.list(path.resolve(folder)).stream()
                .map(file -> file.getFileName().toString())
                .toList();
    }

    @Override
    public StagingArea stage() {
        return new VolumeStaging(path, pipelineFolder.resolve("staging"));
    }

    @Override
    public void close() throws IOException {
        if (lock != null) {
            lock.close();
            lock = null;
        }
    }
}
