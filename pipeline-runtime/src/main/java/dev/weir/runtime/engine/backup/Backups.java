package dev.weir.runtime.engine.backup;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.BackupStatus;
import dev.weir.api.status.Warning;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.output.table.Step;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BiConsumer;
import org.apache.commons.lang3.concurrent.BasicThreadFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the backup up to date. The batch loop only links files; all that touches the store is on other threads. */
public final class Backups implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Backups.class);
    private static final StoredFormat<Note> NOTE = new StoredFormat<>(Note.class, 1);
    private static final Duration PAUSE_AFTER_A_FAILURE = Duration.ofSeconds(15);

    /** Well within a pod's grace period. */
    private static final Duration WAIT_FOR_THE_LAST = Duration.ofSeconds(20);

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
    private List<Path> moves = List.of();
    private volatile Instant dueAt = Instant.MIN;
    private volatile Instant pausedUntil = Instant.MIN;
    private volatile Optional<BackupStatus> latest = Optional.empty();

    /** Lets a new driver show the backup's age while the store is away. */
    record Note(String location, UUID queryId, BackupStatus status) {}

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

    /** Before the first batch of each attempt. */
    public void resume(UUID queryId, Checkpoint checkpoint) throws IOException {
        if (latest.isEmpty()) {
            latest = noted(queryId);
            latest.ifPresent(known -> report.accept(latest, List.of()));
        }
        checkpoint.recentPlans().forEach(plan -> journal.add(plan.step()));
        latest.ifPresent(known -> journal.storedUpTo(known.batchId()));
    }

    /** What the marker of this batch must carry. */
    public List<Step> trailOf(BatchPlan plan) {
        return journal.endingIn(plan.step());
    }

    public void committed(BatchPlan plan) {
        journal.add(plan.step());
    }

    /** Between two batches, starts what is due. */
    public void tend(UUID queryId, Commit last) {
        if (last.batchId() < 0 || clock.instant().isBefore(pausedUntil)) {
            return;
        }
        List<Step> steps = journalUpload.isDone() ? journal.toSend() : List.of();
        if (!steps.isEmpty()) {
            journalUpload = threads.submit(() -> attempt(() -> {
                store.journal(queryId, steps);
                journal.storedUpTo(steps.get(steps.size() - 1).batchId());
            }));
        }
        if (upload.isDone()) {
            attempt(() -> {
                // Running batches again cannot bring these back, as the sink's rows have moved on.
                if (!clock.instant().isBefore(dueAt) || !movesNow().equals(moves)) {
                    start(queryId, last);
                }
            });
        }
    }

    /** As the driver ends. A pipeline may then rest for longer than its topic keeps records. */
    public void finish(UUID queryId, Commit last) {
        Instant deadline = clock.instant().plus(WAIT_FOR_THE_LAST);
        if (awaitUpload(deadline)
                && last.batchId() > latest.map(BackupStatus::batchId).orElse(-1L)) {
            attempt(() -> start(queryId, last));
            awaitUpload(deadline);
        }
    }

    private void start(UUID queryId, Commit last) throws IOException {
        Optional<Capture> capture = Capture.take(volume, spec, queryId, last.batchId(), clock.instant());
        if (capture.isPresent()) {
            moves = movesNow();
            upload = threads.submit(() -> attempt(() -> send(capture.get())));
        }
    }

    private void send(Capture capture) throws IOException {
        try {
            BackupStatus status = new Upload(store, capture).run().status();
            NOTE.write(noteFile(), new Note(store.location(), capture.queryId(), status));
            journal.storedUpTo(status.batchId());
            dueAt = capture.at().plus(interval);
            latest = Optional.of(status);
            report.accept(latest, List.of());
        } finally {
            DurableFiles.deleteTree(Capture.folderOn(volume));
        }
    }

    private interface Work {
        void run() throws IOException;
    }

    private void attempt(Work work) {
        try {
            work.run();
        } catch (IOException | RuntimeException e) {
            LOG.debug("A backup has failed", e);
            dueAt = Instant.MIN;
            pausedUntil = clock.instant().plus(Collections.min(List.of(interval, PAUSE_AFTER_A_FAILURE)));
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
            LOG.warn("The last backup did not finish in time. The one before it stands.");
            return false;
        }
    }

    private List<Path> movesNow() throws IOException {
        return DurableFiles.list(volume.moves(spec.checkpoint().epoch()));
    }

    private Optional<BackupStatus> noted(UUID queryId) throws IOException {
        try {
            return NOTE.read(noteFile())
                    .filter(note -> note.location().equals(store.location())
                            && note.queryId().equals(queryId))
                    .map(Note::status);
        } catch (Failure e) {
            LOG.debug("The next backup writes its note again", e);
            return Optional.empty();
        }
    }

    private Path noteFile() {
        return volume.backup().resolve("latest");
    }

    @Override
    public void close() {
        threads.shutdownNow();
    }
}
