package dev.weir.runtime.cli.audit;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.edit.Shapes;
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
import dev.weir.runtime.output.deadletter.Lettered;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.output.table.Scannable;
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
        Lettered letters,
        Contents sink) {
    private static final Duration PATIENCE = Duration.ofMinutes(1);
    private static final Duration PAUSE = Duration.ofMillis(100);

    static Snapshot take(PipelineComponents built, Volume volume, Path scratch) throws IOException {
        Checkpoint checkpoint = built.checkpoint();
        PipelineSpec spec = built.pipeline().spec();
        Fingerprint fingerprint = checkpoint
                .fingerprint()
                .orElseThrow(() -> new InvalidInputException(volume.root() + ": epoch "
                        + spec.checkpoint().epoch() + " has not run here; give the --dir of a weir run"));
        var request = new Contents.Request(built.spark(), fingerprint.queryId(), scratch);
        Instant deadline = Instant.now().plus(PATIENCE);
        do {
            Commit last = checkpoint.lastCommit();
            Route route = built.declaredRoute()
                    .or(() -> built.compile(requireNonNullElse(last.schema(), SourceSchema.NONE)))
                    .orElseThrow(() -> new InvalidInputException(volume.root()
                            + ": no batch has run with the schema of its messages, so there is nothing to audit"));
            requireTheSamePipeline(fingerprint, built.shape(Optional.of(route)));
            if (!(built.connector() instanceof Scannable table)) {
                throw new InvalidInputException(
                        "The " + spec.sink().kind().type().field() + " keeps no rows, so there is nothing to audit.");
            }
            boolean lettersShow = last.deadLetters().stream()
                    .noneMatch(file -> Files.exists(volume.deadLetterStaging().resolve(file.staged())));
            Contents sink = table.scan(route.output(), request);
            // The sink shows a batch only after it is prepared.
            if (lettersShow
                    && checkpoint.prepared(last.batchId() + 1).isEmpty()
                    && checkpoint.lastBatchId() == last.batchId()) {
                return new Snapshot(
                        built,
                        route,
                        fingerprint,
                        checkpoint.start(),
                        last,
                        built.deadLetters()
                                .lettered(fingerprint.queryId(), last.redrive().fed(), last.batchId()),
                        sink);
            }
        } while (WriterLock.isHeld(volume) && Instant.now().isBefore(deadline) && !new StopSignal().await(PAUSE));
        throw new Failure(
                Reason.VOLUME_LOCKED,
                "A batch is half committed, so the sink may be ahead of the checkpoint. Let the pipeline finish it; if it is too busy, suspend it. Then audit again.");
    }

    boolean had(Incident.Kind kind) {
        return Stream.concat(start.route().incidents().stream(), last.route().incidents().stream())
                .anyMatch(incident -> incident.kind() == kind);
    }

    /** A manifest often names no namespace, and gets one when it is applied. */
    private static void requireTheSamePipeline(Fingerprint fingerprint, Map<String, String> wanted) {
        Map<String, String> shape = new HashMap<>(wanted);
        shape.computeIfPresent(
                Fingerprint.OWNER, (key, own) -> fingerprint.shape().getOrDefault(key, own));
        Collection<String> changes = Shapes.changes(fingerprint.shape(), shape).values();
        if (!changes.isEmpty()) {
            throw new InvalidInputException("The checkpoint was made for another spec: " + String.join("; ", changes)
                    + ". Audit with the spec that ran.");
        }
    }
}
