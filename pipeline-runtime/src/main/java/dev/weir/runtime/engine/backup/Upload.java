package dev.weir.runtime.engine.backup;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.Volume;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** Uploads a backup. It sends only the files that the previous backup lacks. */
final class Upload {
    /** An interrupted restore downloads at most one pack again, so packs stay small. */
    private static final long PACK_BYTES = 256 << 20;

    private final BackupStore store;
    private final VolumeSnapshot snapshot;
    private final Map<String, Manifest.Entry> files = new TreeMap<>();
    private final Map<String, Long> packs = new TreeMap<>();

    Upload(BackupStore store, VolumeSnapshot snapshot) {
        this.store = store;
        this.snapshot = snapshot;
    }

    Manifest run() throws IOException {
        Optional<Manifest> last = store.latest();
        if (last.isPresent()) {
            requireOlder(last.get());
            keepFrom(last.get());
        }
        for (List<String> kind : snapshot.files().keySet().stream()
                .filter(name -> !files.containsKey(name))
                // A lookup's large file outlives its small ones, and so shares no pack with them.
                .collect(Collectors.groupingBy(name -> isOfALookup(name) ? name : Boolean.toString(holdsValues(name))))
                .values()) {
            Iterator<String> unsent = kind.iterator();
            while (unsent.hasNext()) {
                sendPack(unsent);
            }
        }
        var manifest = new Manifest(snapshot.queryId(), snapshot.batchId(), snapshot.at(), files, packs);
        store.publish(manifest);
        return manifest;
    }

    /** Such files have packs of their own, so that the state is not sent again when one of them is erased. */
    private static boolean holdsValues(String name) {
        return name.startsWith(Manifest.DEAD_LETTERS)
                || name.startsWith(Manifest.CHECKPOINT + Volume.MOVES)
                || isOfALookup(name);
    }

    private static boolean isOfALookup(String name) {
        return name.startsWith(Manifest.CHECKPOINT + Volume.RESTORED_LOOKUPS);
    }

    private void requireOlder(Manifest last) {
        if (!last.queryId().equals(snapshot.queryId()) || last.batchId() > snapshot.batchId()) {
            throw new Failure(
                    Reason.SECOND_WRITER,
                    store.location() + " holds the backup of "
                            + (last.queryId().equals(snapshot.queryId())
                                    ? "a later batch, " + last.batchId()
                                    : "another checkpoint")
                            + ", and is left as it is. Choose another spec.checkpoint.backup.path.");
        }
    }

    /** Reuses the previous backup's packs. A pack that is less than half in use is dropped, so the store holds at most twice what is needed. So is one with values that the volume no longer has. */
    private void keepFrom(Manifest last) throws IOException {
        Map<String, Long> inUse = new HashMap<>();
        for (Map.Entry<String, Path> file : snapshot.files().entrySet()) {
            Manifest.Entry sent = last.files().get(file.getKey());
            if (sent != null
                    && (file.getKey().startsWith(Manifest.DEAD_LETTERS)
                            || sent.equals(entryOf(file.getValue(), sent.pack())))) {
                files.put(file.getKey(), sent);
                inUse.merge(sent.pack(), sent.size(), Long::sum);
            }
        }
        Set<String> stored = new HashSet<>(store.packs());
        Maps.filterKeys(last.files(), name -> holdsValues(name) && !files.containsKey(name))
                .values()
                .forEach(erased -> stored.remove(erased.pack()));
        last.packs().forEach((pack, bytes) -> {
            if (stored.contains(pack) && inUse.containsKey(pack) && 2 * inUse.get(pack) >= bytes) {
                packs.put(pack, bytes);
            }
        });
        files.values().removeIf(entry -> !packs.containsKey(entry.pack()));
    }

    private void sendPack(Iterator<String> unsent) throws IOException {
        String pack = BackupStore.newPack(snapshot.batchId());
        long bytes = 0;
        try (var zip = new ZipOutputStream(new BufferedOutputStream(store.createPack(pack)))) {
            // The state's files are compressed already, and the driver's cores have other work.
            zip.setLevel(Deflater.NO_COMPRESSION);
            while (unsent.hasNext() && bytes < PACK_BYTES) {
                bytes += add(zip, pack, unsent.next());
            }
        }
        packs.put(pack, bytes);
    }

    private long add(ZipOutputStream zip, String pack, String name) throws IOException {
        Path file = requireNonNull(snapshot.files().get(name));
        try (InputStream in = Files.newInputStream(file)) {
            long modified = entryOf(file, pack).modified();
            zip.putNextEntry(new ZipEntry(name));
            long size = in.transferTo(zip);
            files.put(name, new Manifest.Entry(pack, size, modified));
            return size;
        } catch (NoSuchFileException e) {
            if (!name.startsWith(Manifest.DEAD_LETTERS)) {
                throw e;
            }
            // The dead letters have expired or were redriven since they were listed.
            return 0;
        }
    }

    private static Manifest.Entry entryOf(Path file, String pack) throws IOException {
        return new Manifest.Entry(
                pack, Files.size(file), Files.getLastModifiedTime(file).toMillis());
    }
}
