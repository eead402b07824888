package dev.weir.runtime.engine.backup;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.CheckpointSpec;
import dev.weir.api.spec.TableNames;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.output.store.ObjectFolder;
import dev.weir.runtime.output.table.JournalEntry;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Predicate;

/**
 * An epoch's backups in object storage: {@code manifests/}, {@code packs/} and {@code journal/}. Each name starts with
 * a batch's number. Nothing is changed in place, and a manifest is written after its packs, so a crash leaves the last backup whole.
 */
public final class BackupStore {
    private static final StoredFormat<Segment> SEGMENT = new StoredFormat<>(Segment.class, 1);
    private static final String MANIFESTS = "/manifests/";
    private static final String PACKS = "/packs/";
    private static final String JOURNAL = "/journal/";
    private static final int DIGITS = 18;

    private final ObjectFolder folder;
    private final int epoch;

    /** A part of the journal, which lists the batches since the last backup. */
    record Segment(UUID queryId, List<JournalEntry> steps) {}

    public BackupStore(Pipeline pipeline, CheckpointSpec.Backup spec, Secrets secrets, SharedClients clients) {
        String table = pipeline.table() == null ? "" : "/tables/" + TableNames.folderOf(pipeline.table());
        this.folder = new ObjectFolder(
                spec.path().replaceFirst("/*$", "/") + pipeline.id() + table, spec.s3(), secrets, clients);
        this.epoch = pipeline.spec().checkpoint().epoch();
    }

    String location() {
        return folder.location() + epoch;
    }

    /** Describes any error of the store for the status. */
    String explain(Exception error) {
        return error instanceof Failure known
                ? known.situation().message()
                : "The store at " + location() + " fails or refuses ("
                        + Failure.rootCause(error).replaceFirst("; Request ID: .*", ")")
                        + "). Check the bucket and the credentials of spec.checkpoint.backup.";
    }

    Optional<Manifest> latest() throws IOException {
        List<String> names = list(MANIFESTS);
        return names.isEmpty()
                ? Optional.empty()
                : Optional.of(read(Manifest.FORMAT, MANIFESTS + names.get(names.size() - 1)));
    }

    List<String> packs() throws IOException {
        return list(PACKS);
    }

    static String newPack(long batchId) {
        return number(batchId) + "-" + UUID.randomUUID() + ".zip";
    }

    OutputStream createPack(String name) throws IOException {
        return folder.create(epoch + PACKS + name);
    }

    InputStream openPack(String name) throws IOException {
        return folder.open(epoch + PACKS + name);
    }

    /** Makes the manifest the latest backup, and deletes what only earlier backups needed. */
    void publish(Manifest manifest) throws IOException {
        write(MANIFESTS + number(manifest.batchId()), Manifest.FORMAT.encode(manifest));
        // A name with a later batch belongs to a driver that has overtaken this one.
        prune(MANIFESTS, name -> batchOf(name) < manifest.batchId());
        prune(
                PACKS,
                name -> batchOf(name) <= manifest.batchId() && !manifest.packs().containsKey(name));
        prune(JOURNAL, name -> batchOf(name) <= manifest.batchId());
        for (String other : folder.list("")) {
            if (other.matches("[0-9]{1,10}") && Long.parseLong(other) < epoch) {
                folder.delete(other);
            }
        }
    }

    void journal(UUID queryId, List<JournalEntry> steps) throws IOException {
        write(
                JOURNAL + number(steps.get(steps.size() - 1).batchId()) + "-" + UUID.randomUUID(),
                SEGMENT.encode(new Segment(queryId, steps)));
    }

    /** Returns the journal's entries after the batch. They are unordered, and may include duplicates and earlier entries. */
    List<JournalEntry> entriesAfter(UUID queryId, long batchId) throws IOException {
        List<JournalEntry> steps = new ArrayList<>();
        for (String name : list(JOURNAL)) {
            if (batchOf(name) > batchId) {
                Segment segment = read(SEGMENT, JOURNAL + name);
                steps.addAll(segment.queryId().equals(queryId) ? segment.steps() : List.of());
            }
        }
        return steps;
    }

    private void prune(String kind, Predicate<String> unneeded) throws IOException {
        for (String name : list(kind)) {
            if (unneeded.test(name)) {
                folder.delete(epoch + kind + name);
            }
        }
    }

    private List<String> list(String kind) throws IOException {
        return folder.list(epoch + kind).stream()
                .filter(name -> name.matches("[0-9]{" + DIGITS + "}(-.*)?"))
                .toList();
    }

    private <T> T read(StoredFormat<T> format, String name) throws IOException {
        try (InputStream in = folder.open(epoch + name)) {
            return format.decode(in.readAllBytes(), location() + name);
        }
    }

    private void write(String name, byte[] content) throws IOException {
        try (OutputStream out = folder.create(epoch + name)) {
            out.write(content);
        }
    }

    private static String number(long batchId) {
        return String.format(Locale.ROOT, "%0" + DIGITS + "d", batchId);
    }

    private static long batchOf(String name) {
        return Long.parseLong(name.substring(0, DIGITS));
    }
}
