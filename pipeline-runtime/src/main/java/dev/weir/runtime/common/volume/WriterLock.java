package dev.weir.runtime.common.volume;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Keeps a second driver off a volume, or off a sink's directory. The kernel releases it however the process ends. */
public final class WriterLock implements Closeable {
    /** Closing any channel to a file drops the whole process's lock on it, so a held file is never opened again. */
    private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

    private final Path file;
    private final FileChannel channel;

    private WriterLock(Path file, FileChannel channel) {
        this.file = file;
        this.channel = channel;
    }

    /** Empty while another driver holds the lock. */
    public static Optional<WriterLock> tryAcquire(Path file) throws IOException {
        DurableFiles.createDirectories(DurableFiles.parentOf(file));
        return tryLock(file, false, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    }

    /** Waits for a shared lock, which any number of processes can hold at once. */
    public static WriterLock share(Path file) throws IOException {
        var lock = new WriterLock(
                file,
                FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE));
        lock.channel.lock(0, Long.MAX_VALUE, true);
        return lock;
    }

    /** Whether a driver runs on the volume. It writes nothing. */
    public static boolean isHeld(Volume volume) throws IOException {
        return isTaken(volume.lockFile(), true, StandardOpenOption.READ);
    }

    public static boolean isHeldByExecutors(Volume volume) throws IOException {
        return isTaken(volume.executorsLockFile(), false, StandardOpenOption.WRITE);
    }

    private static boolean isTaken(Path file, boolean shared, StandardOpenOption option) throws IOException {
        if (!Files.exists(file)) {
            return false;
        }
        Optional<WriterLock> probe = tryLock(file, shared, option);
        if (probe.isPresent()) {
            probe.get().close();
        }
        return probe.isEmpty();
    }

    private static Optional<WriterLock> tryLock(Path file, boolean shared, StandardOpenOption... options)
            throws IOException {
        if (!HELD.add(file)) {
            return Optional.empty();
        }
        try {
            var lock = new WriterLock(file, FileChannel.open(file, options));
            if (lock.channel.tryLock(0, Long.MAX_VALUE, shared) != null) {
                return Optional.of(lock);
            }
            lock.close();
            return Optional.empty();
        } catch (IOException e) {
            HELD.remove(file);
            throw e;
        }
    }

    @Override
    public void close() throws IOException {
        channel.close();
        HELD.remove(file);
    }
}
