package dev.weir.runtime.engine.backup;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.SyncedOutput;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.output.deadletter.DeadLetterFiles;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Step;
import java.io.BufferedInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.time.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Puts the latest backup on a volume that is empty, or older.
 *
 * @param progress hears how far it has come, in words
 */
public record Restore(BackupStore store, PipelineSpec spec, Volume volume, Clock clock, Consumer<String> progress) {
    /**
     * Returns false if there is no backup. The checkpoint appears in one step, and a restore that was cut off goes on where it was.
     *
     * @throws Failure for a store that is away, or a backup that is damaged
     */
    public boolean run() throws IOException {
        Optional<Manifest> found = fromStore(store::latest);
        if (found.isPresent()) {
            publish(stage(found.get()));
        }
        return found.isPresent();
    }

    /** Replaces a checkpoint, as from a snapshot, if the backup lies between its batch and the sink. Returns whether it did. */
    public boolean runOver(long committed, Marker sink) throws IOException {
        Optional<Manifest> found = fromStore(store::latest)
                .filter(manifest -> manifest.queryId().equals(sink.queryId()) && manifest.batchId() > committed);
        if (found.isEmpty()) {
            return false;
        }
        Path staging = stage(found.get());
        if (new Checkpoint(staging.resolve(Manifest.CHECKPOINT)).lastCommit().marked()
                > sink.records().taken()) {
            DurableFiles.deleteTree(staging);
            return false;
        }
        // Those that the backup lacks have since expired, or were fed again and must not be fed twice.
        for (Path file : DeadLetterFiles.list(letters())) {
            if (!found.get().files().containsKey(Manifest.LETTERS + file.getFileName())) {
                Files.delete(file);
            }
        }
        publish(staging);
        return true;
    }

    private Path stage(Manifest manifest) throws IOException {
        Path staging = volume.backup()
                .resolve("restore-" + manifest.queryId() + "-" + manifest.at().toEpochMilli());
        for (Path leftover : DurableFiles.list(volume.backup())) {
            if (!leftover.equals(staging)) {
                DurableFiles.deleteTree(leftover);
            }
        }
        int done = 0;
        for (String pack : manifest.packs().keySet()) {
            progress.accept(
                    "The checkpoint is lost or behind, and is restored from the backup of batch " + manifest.batchId()
                            + ": part " + ++done + " of " + manifest.packs().size() + ".");
            unpack(manifest, pack, staging);
        }
        var restored = new Checkpoint(staging.resolve(Manifest.CHECKPOINT));
        restored.prepare(restored.lastCommit()
                .withIncident(
                        Incident.Kind.RESTORED_FROM_BACKUP,
                        clock.instant(),
                        "The checkpoint was lost or behind. Restored the backup of batch " + manifest.batchId()
                                + ", from " + manifest.status().at() + "."));
        return staging;
    }

    /** The journal's steps after a batch. */
    public List<Step> stepsAfter(UUID queryId, long batchId) {
        return fromStore(() -> store.stepsAfter(queryId, batchId));
    }

    private void unpack(Manifest manifest, String pack, Path staging) throws IOException {
        Map<String, Manifest.Entry> missing = new HashMap<>(manifest.files());
        missing.entrySet()
                .removeIf(file -> !file.getValue().pack().equals(pack)
                        || isThere(placeOf(file.getKey(), staging), file.getValue()));
        if (missing.isEmpty()) {
            return;
        }
        try (var zip = new ZipInputStream(new BufferedInputStream(fromStore(() -> store.openPack(pack))))) {
            for (ZipEntry next = fromStore(zip::getNextEntry); next != null; next = fromStore(zip::getNextEntry)) {
                Manifest.Entry wanted = missing.remove(next.getName());
                if (wanted != null) {
                    extract(zip, placeOf(next.getName(), staging), wanted);
                }
            }
        }
        if (!missing.isEmpty()) {
            throw damaged(
                    "its pack " + pack + " lacks " + missing.keySet().iterator().next(), null);
        }
    }

    /** The time is set last, when the content is on the disk and its checksum was right. */
    private void extract(ZipInputStream zip, Path file, Manifest.Entry entry) throws IOException {
        DurableFiles.createDirectories(DurableFiles.parentOf(file));
        byte[] buffer = new byte[1 << 16];
        try (var out = new SyncedOutput(file)) {
            for (int count = fromStore(() -> zip.read(buffer)); count >= 0; count = fromStore(() -> zip.read(buffer))) {
                out.write(buffer, 0, count);
            }
        }
        Files.setLastModifiedTime(file, FileTime.fromMillis(entry.modified()));
        DurableFiles.syncDirectory(DurableFiles.parentOf(file));
    }

    private static boolean isThere(Path file, Manifest.Entry entry) {
        return file.toFile().lastModified() == entry.modified() && file.toFile().length() == entry.size();
    }

    private Path placeOf(String name, Path staging) {
        Path file = staging.resolve(name).normalize();
        if (!file.startsWith(staging)) {
            throw damaged("it names a file outside of it, " + name, null);
        }
        return file;
    }

    private Path letters() {
        return volume.resolve(spec.deadLetter().directory(), null);
    }

    private void publish(Path staging) throws IOException {
        Path letters = letters();
        DurableFiles.createDirectories(letters);
        for (Path file : DurableFiles.list(staging.resolve(Manifest.LETTERS))) {
            Files.move(file, letters.resolve(file.getFileName()), StandardCopyOption.ATOMIC_MOVE);
        }
        DurableFiles.syncDirectory(letters);
        Path checkpoint = volume.checkpoint(spec.checkpoint().epoch());
        // It goes in one step, as half of it would pass for a damaged checkpoint.
        Path replaced = staging.resolve("replaced");
        DurableFiles.deleteTree(replaced);
        if (Files.exists(checkpoint)) {
            DurableFiles.rename(checkpoint, replaced);
        }
        DurableFiles.createDirectories(DurableFiles.parentOf(checkpoint));
        DurableFiles.rename(staging.resolve(Manifest.CHECKPOINT), checkpoint);
        DurableFiles.deleteTree(staging);
    }

    private interface Request<T extends @Nullable Object> {
        T send() throws IOException;
    }

    /** Keeps the store's errors apart from the volume's. */
    private <T extends @Nullable Object> T fromStore(Request<T> request) {
        try {
            return request.send();
        } catch (ZipException | FileNotFoundException e) {
            throw damaged(Failure.rootCause(e), e);
        } catch (Failure e) {
            throw e;
        } catch (IOException | RuntimeException e) {
            throw new Failure(
                    Reason.BACKUP_UNAVAILABLE,
                    "The checkpoint is missing or behind, and its backup cannot be read yet. " + store.explain(e)
                            + " To go on without it, remove that block.",
                    e);
        }
    }

    private Failure damaged(String how, @Nullable Throwable cause) {
        return new Failure(
                Reason.CHECKPOINT_DAMAGED,
                "The checkpoint is lost, and the backup at " + store.location() + " is damaged: " + how
                        + ". Put back an earlier version of that object, or remove spec.checkpoint.backup to see the other ways on.",
                cause);
    }
}
