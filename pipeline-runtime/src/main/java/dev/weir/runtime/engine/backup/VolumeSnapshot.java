package dev.weir.runtime.engine.backup;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.output.deadletter.DeadLetterFiles;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;

/**
 * A pipeline's files as they were between two batches.
 *
 * @param files the files, by their names in a {@link Manifest}
 * @param lookups the files of lookups among them, where the driver keeps them
 */
record VolumeSnapshot(UUID queryId, long batchId, Instant at, Map<String, Path> files, List<Path> lookups) {
    /**
     * Hard-links the checkpoint's files, which are replaced and never modified, so that each keeps its content. Dead letters are only listed. Returns
     * empty if Spark was cleaning up the state meanwhile.
     */
    static Optional<VolumeSnapshot> take(
            Volume volume, PipelineSpec spec, UUID queryId, long batchId, Instant now, List<Path> lookups)
            throws IOException {
        Path links = folderOn(volume);
        DurableFiles.deleteTree(links);
        Map<String, Path> files = new TreeMap<>();
        try {
            if (!link(volume.checkpoint(spec.checkpoint().epoch()), links, Manifest.CHECKPOINT, files)) {
                return Optional.empty();
            }
        } catch (NoSuchFileException e) {
            return Optional.empty();
        }
        // Another of many tables may have replaced a copy since this one's last batch.
        List<Path> present = lookups.stream().filter(Files::exists).toList();
        for (Path file : present) {
            String name = Volume.RESTORED_LOOKUPS + "/" + file.getFileName();
            Files.createDirectories(links.resolve(Volume.RESTORED_LOOKUPS));
            linkOrCopy(file, links.resolve(name));
            files.put(Manifest.CHECKPOINT + name, links.resolve(name));
        }
        DeadLetterFiles.list(volume.deadLetters(spec.deadLetter().directory()))
                .forEach(file -> files.put(Manifest.DEAD_LETTERS + file.getFileName(), file));
        return Optional.of(new VolumeSnapshot(queryId, batchId, now, files, present));
    }

    static Path folderOn(Volume volume) {
        return volume.backup().resolve("capture");
    }

    /** Returns false if the folder has changed meanwhile. That check suffices, because Spark writes a new snapshot before it deletes an old one's files. */
    private static boolean link(Path folder, Path links, String prefix, Map<String, Path> files) throws IOException {
        Files.createDirectories(links);
        List<Path> entries = finishedIn(folder);
        for (Path entry : entries) {
            String name = entry.getFileName().toString();
            Path link = links.resolve(name);
            if (!Files.isDirectory(entry)) {
                linkOrCopy(entry, link);
                files.put(prefix + name, link);
            } else if (!link(entry, link, prefix + name + "/", files)) {
                return false;
            }
        }
        return entries.equals(finishedIn(folder));
    }

    private static List<Path> finishedIn(Path folder) throws IOException {
        return DurableFiles.list(folder).stream()
                .filter(entry -> !entry.toString().endsWith(".tmp"))
                .toList();
    }

    /** Some network file systems have no hard links. */
    private static void linkOrCopy(Path file, Path link) throws IOException {
        try {
            Files.createLink(link, file);
        } catch (FileSystemException | UnsupportedOperationException e) {
            FileTime modified = Files.getLastModifiedTime(file);
            Files.setLastModifiedTime(Files.copy(file, link), modified);
        }
    }
}
