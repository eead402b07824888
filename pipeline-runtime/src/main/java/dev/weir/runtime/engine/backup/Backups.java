package dev.weir.runtime.engine.backup;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.BackupStatus;
import dev.weir.api.status.Warning;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.output.table.JournalEntry;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BiConsumer;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.lang3.concurrent.BasicThreadFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the backup up to date. The batch loop only makes hard links, and other threads send every request to the store. */
public final class Backups implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Backups.class);
    private static final StoredFormat<LatestBackup> LATEST = new StoredFormat<>(LatestBackup.class, 1);
    private static final Duration RETRY_PAUSE = Duration.ofSeconds(15);

    /** A wait for a backup must end well within a pod's grace period. */
    private static final Duration UPLOAD_TIMEOUT = Duration.ofSeconds(20);

    private final BackupStore store;
    private final PipelineSpec spec;
    private final Duration interval;
    private final Volume volume;
    private final Clock clock;
    private final BiConsumer<Optional<BackupStatus>, List<Warning>> report;
    private final Journal journal = new Journal();
    private final ExecutorService threads = Executors.newCachedThreadPool(BasicThreadFactory.builder()
            .namingPattern("weir-backup-%d")
            .daemon(true)
            .build());
    private Future<?> upload = CompletableFuture.completedFuture(null);
    private Future<?> journalUpload = upload;
    private List<Path> keyChanges = List.of();
    private boolean repaired;
    private List<Path> lookups = List.of();
    private volatile Set<Path> storedLookups = Set.of();
    private volatile Instant dueAt = Instant.MIN;
    private volatile Instant pausedUntil = Instant.MIN;
    private volatile Optional<BackupStatus> latest = Optional.empty();

    /** The volume's record of the latest backup, by which a new driver shows the backup's age while the store is unavailable. */
    record LatestBackup(String location, UUID queryId, BackupStatus status) {}

    public Backups(
            BackupStore store,
            PipelineSpec spec,
            Volume volume,
            Clock clock,
            BiConsumer<Optional<BackupStatus>, List<Warning>> report) {
        this.store = store;
        this.spec = spec;
        this.interval = requireNonNull(spec.checkpoint().backup()).interval();
        this.volume = volume;
        this.clock = clock;
        this.report = report;
    }

    /** Loads the latest backup's status and the recent plans. Call it before the first batch of each loop. */
    public void resume(UUID queryId, Checkpoint checkpoint) throws IOException {
        if (latest.isEmpty()) {
            latest = LATEST.readIfIntact(latestFile())
                    .filter(stored -> stored.location().equals(store.location())
                            && stored.queryId().equals(queryId))
                    .map(LatestBackup::status);
            latest.ifPresent(known -> report.accept(latest, List.of()));
        }
        checkpoint.recentPlans().forEach(plan -> journal.add(plan.journalEntry()));
        latest.ifPresent(known -> journal.storedUpTo(known.batchId()));
    }

    /** The journal entries that this batch's marker must carry. */
    public List<JournalEntry> trailOf(BatchPlan plan) {
        return journal.endingIn(plan.journalEntry());
    }

    public void committed(BatchPlan plan) {
        journal.add(plan.journalEntry());
    }

    /** Backs up the files of lookups that the next batch reads, and waits for that. A replay could get their rows nowhere else. */
    public void secure(UUID queryId, Commit last, List<Path> lookupFiles) {
        lookups = lookupFiles;
        Instant deadline = clock.instant().plus(UPLOAD_TIMEOUT);
        if (!storedLookups.containsAll(lookups)
                && last.batchId() >= 0
                && !clock.instant().isBefore(pausedUntil)
                && awaitUpload(deadline)
                && !storedLookups.containsAll(lookups)) {
            attempt(() -> start(queryId, last));
            awaitUpload(deadline);
        }
    }

    /** No replay leads past a repair, so the next backup does not wait for its interval. */
    public void makeDue() {
        repaired = true;
    }

    /** Starts the uploads that are due. Call it between two batches. */
    public void uploadIfDue(UUID queryId, Commit last) {
        if (last.batchId() < 0 || clock.instant().isBefore(pausedUntil)) {
            return;
        }
        List<JournalEntry> entries = journalUpload.isDone() ? journal.toSend() : List.of();
        if (!entries.isEmpty()) {
            journalUpload = threads.submit(() -> attempt(() -> {
                store.journal(queryId, entries);
                journal.storedUpTo(entries.get(entries.size() - 1).batchId());
            }));
        }
        if (upload.isDone()) {
            attempt(() -> {
                // Changed primary keys are backed up at once. A replay cannot rebuild them, because the table's rows
                // have changed since.
                if (repaired
                        || !clock.instant().isBefore(dueAt)
                        || !listKeyChanges().equals(keyChanges)) {
                    start(queryId, last);
                }
            });
        }
    }

    /** Makes a last backup as the driver ends, because the pipeline may then be idle for longer than its topic keeps records. */
    public void finish(UUID queryId, Commit last) {
        Instant deadline = clock.instant().plus(UPLOAD_TIMEOUT);
        if (awaitUpload(deadline)
                && last.batchId() > latest.map(BackupStatus::batchId).orElse(-1L)) {
            attempt(() -> start(queryId, last));
            awaitUpload(deadline);
        }
    }

    private void start(UUID queryId, Commit last) throws IOException {
        Optional<VolumeSnapshot> snapshot =
                VolumeSnapshot.take(volume, spec, queryId, last.batchId(), clock.instant(), lookups);
        if (snapshot.isPresent()) {
            repaired = false;
            keyChanges = listKeyChanges();
            upload = threads.submit(() -> attempt(() -> send(snapshot.get())));
        }
    }

    private void send(VolumeSnapshot snapshot) throws IOException {
        try {
            BackupStatus status = new Upload(store, snapshot).run().status();
            LATEST.write(latestFile(), new LatestBackup(store.location(), snapshot.queryId(), status));
            journal.storedUpTo(status.batchId());
            storedLookups = Set.copyOf(snapshot.lookups());
            dueAt = snapshot.at().plus(interval);
            latest = Optional.of(status);
            report.accept(latest, List.of());
        } finally {
            DurableFiles.deleteTree(VolumeSnapshot.folderOn(volume));
        }
    }

    private void attempt(IORunnable work) {
        try {
            work.run();
        } catch (IOException | RuntimeException e) {
            LOG.debug("A backup has failed", e);
            dueAt = Instant.MIN;
            pausedUntil = clock.instant().plus(Collections.min(List.of(interval, RETRY_PAUSE)));
            report.accept(
                    latest,
                    List.of(new Warning(
                            Warning.BACKUP_FAILED,
                            "The pipeline goes on, and the backup is tried again. " + store.explain(e))));
        }
    }

    private boolean awaitUpload(Instant deadline) {
        try {
            upload.get(Duration.between(clock.instant(), deadline).toMillis(), TimeUnit.MILLISECONDS);
            return true;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        } catch (ExecutionException | TimeoutException e) {
            LOG.warn("A backup did not finish in time. The one before it stands meanwhile.");
            return false;
        }
    }

    private List<Path> listKeyChanges() throws IOException {
        return DurableFiles.list(volume.moves(spec.checkpoint().epoch()));
    }

    private Path latestFile() {
        return volume.backup().resolve("latest");
    }

    @Override
    public void close() {
        threads.shutdownNow();
    }
}
