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
import dev.weir.runtime.output.table.JournalEntry;
import dev.weir.runtime.output.table.Marker;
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
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Restores the latest backup to a volume that is empty, or that has an older checkpoint.
 *
 * @param progress receives messages on how far the restore has come
 */
public record Restore(BackupStore store, PipelineSpec spec, Volume volume, Clock clock, Consumer<String> progress) {
    /**
     * Returns false if there is no backup. The checkpoint appears atomically, and an interrupted restore resumes where it stopped.
     *
     * @throws Failure if the store is unavailable, or the backup is damaged
     */
    public boolean run() throws IOException {
        Optional<Manifest> found = fromStore(store::latest);
        if (found.isPresent()) {
            publish(stage(found.get()));
        }
        return found.isPresent();
    }

    /** Replaces an old checkpoint, such as a volume snapshot's, if the backup is later and not ahead of the table. Returns whether it did. */
    public boolean runIfNewer(long committed, Marker sink) throws IOException {
        Optional<Manifest> found = fromStore(store::latest)
                .filter(manifest -> manifest.queryId().equals(sink.queryId()) && manifest.batchId() > committed);
        if (found.isEmpty()) {
            return false;
        }
        Path staging = stage(found.get());
        if (new Checkpoint(staging.resolve(Manifest.CHECKPOINT)).lastCommit().marked()
                > sink.records().applied()) {
            DurableFiles.deleteTree(staging);
            return false;
        }
        // Dead letters that the backup lacks have since expired, or were redriven and must not be redriven twice.
        for (Path file : DeadLetterFiles.list(deadLetters())) {
            if (!found.get().files().containsKey(Manifest.DEAD_LETTERS + file.getFileName())) {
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

    /** The journal's entries after a batch. */
    public List<JournalEntry> entriesAfter(UUID queryId, long batchId) {
        return fromStore(() -> store.entriesAfter(queryId, batchId));
    }

    private void unpack(Manifest manifest, String pack, Path staging) throws IOException {
        Map<String, Manifest.Entry> missing = new HashMap<>(manifest.files());
        missing.entrySet()
                .removeIf(file -> !file.getValue().pack().equals(pack)
                        || isThere(pathOf(file.getKey(), staging), file.getValue()));
        if (missing.isEmpty()) {
            return;
        }
        try (var zip = new ZipInputStream(new BufferedInputStream(fromStore(() -> store.openPack(pack))))) {
            for (ZipEntry next = fromStore(zip::getNextEntry); next != null; next = fromStore(zip::getNextEntry)) {
                Manifest.Entry wanted = missing.remove(next.getName());
                if (wanted != null) {
                    extract(zip, pathOf(next.getName(), staging), wanted);
                }
            }
        }
        if (!missing.isEmpty()) {
            throw damaged(
                    "its pack " + pack + " lacks " + missing.keySet().iterator().next(), null);
        }
    }

    /** The modification time marks the file as complete, so it is set only when the content is synced and its checksum was right. */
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

    private Path pathOf(String name, Path staging) {
        Path file = staging.resolve(name).normalize();
        if (!file.startsWith(staging)) {
            throw damaged("it names a file outside of it, " + name, null);
        }
        return file;
    }

    private Path deadLetters() {
        return volume.deadLetters(spec.deadLetter().directory());
    }

    private void publish(Path staging) throws IOException {
        Path deadLetters = deadLetters();
        DurableFiles.createDirectories(deadLetters);
        for (Path file : DurableFiles.list(staging.resolve(Manifest.DEAD_LETTERS))) {
            Files.move(file, deadLetters.resolve(file.getFileName()), StandardCopyOption.ATOMIC_MOVE);
        }
        DurableFiles.syncDirectory(deadLetters);
        Path checkpoint = volume.checkpoint(spec.checkpoint().epoch());
        // The old checkpoint is renamed first, because a half-deleted one would look damaged.
        Path replaced = staging.resolve("replaced");
        DurableFiles.deleteTree(replaced);
        if (Files.exists(checkpoint)) {
            DurableFiles.rename(checkpoint, replaced);
        }
        DurableFiles.createDirectories(DurableFiles.parentOf(checkpoint));
        DurableFiles.rename(staging.resolve(Manifest.CHECKPOINT), checkpoint);
        DurableFiles.deleteTree(staging);
    }

    /** Reports the errors of a request as the store's, so that they are not mistaken for the volume's. */
    private <T extends @Nullable Object> T fromStore(IOSupplier<T> request) {
        try {
            return request.get();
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
