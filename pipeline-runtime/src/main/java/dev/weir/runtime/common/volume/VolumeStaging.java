package dev.weir.runtime.common.volume;

import java.io.IOException;
import java.io.OutputStream;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;

/** A staging area on a volume. Publishing is idempotent, so a commit that lists its files can be finished after a crash. */
public final class VolumeStaging implements StagingArea {
    // These are strings because tasks carry this object, and a Path is not serializable.
    private final String root;
    private final String folder;

    /** A file in the staging folder, and its future path within the directory. */
    public record File(String staged, String target) implements Serializable {
        public static File newFor(String target) {
            return new File(UUID.randomUUID() + ".staged", target);
        }
    }

    /** The folder must be on the file system of the root, so that publishing is a rename. */
    public VolumeStaging(Path root, Path folder) {
        this.root = root.toString();
        this.folder = folder.toString();
    }

    @Override
    public File reserve(String target) throws IOException {
        DurableFiles.createDirectories(Path.of(folder));
        return File.newFor(target);
    }

    @Override
    public OutputStream create(File file) throws IOException {
        return new SyncedOutput(pathOf(file));
    }

    public Path pathOf(File file) {
        return Path.of(folder, file.staged());
    }

    @Override
    public void seal(List<File> files) throws IOException {
        if (!files.isEmpty()) {
            DurableFiles.syncDirectory(Path.of(folder));
        }
    }

    @Override
    public int publish(List<File> files) throws IOException {
        Set<Path> changed = new HashSet<>();
        int moved = 0;
        for (File file : files) {
            if (Files.exists(pathOf(file))) {
                Path target = Path.of(root, file.target());
                DurableFiles.createDirectories(DurableFiles.parentOf(target));
                Files.move(pathOf(file), target, StandardCopyOption.ATOMIC_MOVE);
                changed.add(DurableFiles.parentOf(target));
                moved++;
            }
        }
        for (Path directory : changed) {
            DurableFiles.syncDirectory(directory);
        }
        clear();
        return moved;
    }

    /** The size of all that is staged, by any task. */
    public long bytes() throws IOException {
        return DurableFiles.list(Path.of(folder)).stream()
                .mapToLong(file -> file.toFile().length())
                .sum();
    }

    public void clear() throws IOException {
        for (Path leftover : DurableFiles.list(Path.of(folder))) {
            Files.deleteIfExists(leftover);
        }
    }
}
