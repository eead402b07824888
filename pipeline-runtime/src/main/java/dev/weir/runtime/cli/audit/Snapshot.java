package dev.weir.runtime.cli.audit;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.edit.FingerprintChanges;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.common.volume.WriterLock;
import dev.weir.runtime.engine.StopSignal;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.output.deadletter.DeadLetterIndex;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.output.table.Resync;
import dev.weir.runtime.output.table.Scannable;
import dev.weir.runtime.spark.session.Cores;
import dev.weir.runtime.spark.session.HadoopDefaults;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** A checkpoint, its dead letters and its sink, as they all were after one batch. A driver may be running. */
record Snapshot(
        PipelineComponents components,
        Route route,
        Fingerprint fingerprint,
        Commit start,
        Commit last,
        DeadLetterIndex deadLetters,
        Contents sink) {
    private static final Duration TIMEOUT = Duration.ofMinutes(1);
    private static final Duration PAUSE = Duration.ofMillis(100);
    private static final long ROWS_PER_TASK = 500_000;

    static Snapshot take(PipelineComponents components, Path scratch) throws IOException {
        HadoopDefaults.keep(components.spark());
        Volume volume = components.volume();
        Checkpoint checkpoint = components.checkpoint();
        PipelineSpec spec = components.spec();
        Fingerprint fingerprint = checkpoint
                .fingerprint()
                .orElseThrow(() -> new InvalidInputException(volume.root() + ": epoch "
                        + spec.checkpoint().epoch() + " has not run here; give the --dir of a weir run"));
        var request = new Contents.Request(components.spark(), fingerprint.queryId(), scratch);
        Instant deadline = Instant.now().plus(TIMEOUT);
        do {
            Commit last = checkpoint.lastCommit();
            if (last.repairs().run() < spec.rebuildOrDefault().run()
                    || last.repairs()
                            .resyncIn(Resync.Stage.SWEEPING, Resync.Stage.APPLYING)
                            .isPresent()) {
                throw new Failure(
                        Reason.VOLUME_LOCKED,
                        "A rebuild or a resync is not done yet, so the table is not what the spec gives. Let the pipeline finish it, or call it off. Then audit again.");
            }
            Route route = components
                    .declaredRoute()
                    .or(() -> components.compile(requireNonNullElse(last.schema(), SourceSchema.NONE)))
                    .orElseThrow(() -> new InvalidInputException(volume.root()
                            + ": no batch has run with the schema of its messages, so there is nothing to audit"));
            requireTheSamePipeline(fingerprint, components.shape(Optional.of(route)));
            if (!(components.connector() instanceof Scannable table)) {
                throw new InvalidInputException(
                        "The " + spec.sink().type().field() + " keeps no rows, so there is nothing to audit.");
            }
            boolean deadLettersArePublished = last.deadLetters().stream()
                    .noneMatch(file -> Files.exists(volume.deadLetterStaging().resolve(file.staged())));
            Contents sink = table.scan(route.output(), request);
            // A batch is visible in the sink only after it is prepared, so none came between these reads.
            if (deadLettersArePublished
                    && checkpoint.prepared(last.batchId() + 1).isEmpty()
                    && checkpoint.lastBatchId() == last.batchId()) {
                return new Snapshot(
                        components,
                        route,
                        fingerprint,
                        checkpoint.start(),
                        last,
                        components
                                .deadLetters()
                                .index(fingerprint.queryId(), last.redrive().fed(), last.batchId()),
                        sink);
            }
        } while (WriterLock.isHeld(volume) && Instant.now().isBefore(deadline) && !new StopSignal().await(PAUSE));
        throw new Failure(
                Reason.VOLUME_LOCKED,
                "A batch is half committed, so the sink may be ahead of the checkpoint. Let the pipeline finish it; if it is too busy, suspend it. Then audit again.");
    }

    /** Sets the number of Spark's shuffle partitions for a comparison of so many rows. */
    void sizeShufflesFor(long rows) {
        components
                .spark()
                .conf()
                .set("spark.sql.shuffle.partitions", Math.max(Cores.available(), rows / ROWS_PER_TASK));
    }

    boolean hadIncident(Incident.Kind kind) {
        return Stream.concat(start.route().incidents().stream(), last.route().incidents().stream())
                .anyMatch(incident -> incident.kind() == kind);
    }

    /** Ignores the owner, because a manifest often has no namespace until it is applied. */
    private static void requireTheSamePipeline(Fingerprint fingerprint, Map<String, String> wanted) {
        Map<String, String> shape = new HashMap<>(wanted);
        shape.computeIfPresent(
                Fingerprint.OWNER, (key, own) -> fingerprint.shape().getOrDefault(key, own));
        Collection<String> changes =
                FingerprintChanges.changes(fingerprint.shape(), shape).values();
        if (!changes.isEmpty()) {
            throw new InvalidInputException("The checkpoint was made for another spec: " + String.join("; ", changes)
                    + ". Audit with the spec that ran.");
        }
    }
}
