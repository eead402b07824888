package dev.weir.runtime.engine.recovery;

import dev.weir.api.DriverContract;
import dev.weir.api.Pipeline;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.output.table.Fence;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Sink;
import dev.weir.runtime.output.table.TableWriter;
import java.io.IOException;
import java.time.Clock;
import java.util.Optional;

/**
 * Passes a table from one pipeline's name to another's. The old name's marker is fenced first and copied second, and the volume changes its
 * owner last. So a crash at any point leaves at most one writer, and the next start goes on from there.
 *
 * @param mustFit the output, if the table must take it as it is. A handover cannot be undone, so that is checked first.
 */
record Handover(
        Pipeline pipeline,
        Optional<Output> mustFit,
        Sink sink,
        Checkpoint checkpoint,
        BackupRecovery backup,
        Clock clock) {
    /** The fingerprint as it will be once the volume is this pipeline's. */
    Fingerprint claimed(Fingerprint stored) {
        return predecessor()
                        .filter(former -> former.equals(stored.shape().get(Fingerprint.OWNER)))
                        .isPresent()
                ? stored.ownedBy(pipeline.id())
                : stored;
    }

    /** Opens the table, after taking the predecessor's place there and on the volume if that is yet to be done. */
    TableWriter openTable(boolean ranBefore) throws IOException {
        TableWriter table = takeTable(sink.open(ranBefore || predecessor().isPresent()));
        Optional<Fingerprint> stored = checkpoint.fingerprint();
        if (stored.isPresent() && !claimed(stored.get()).equals(stored.get())) {
            requireFit(table);
            Commit last = checkpoint.lastCommit();
            checkpoint.prepare(last.withRoute(last.route().withIncident(incident())));
            checkpoint.rewrite(claimed(stored.get()));
        }
        return table;
    }

    private TableWriter takeTable(TableWriter table) throws IOException {
        Marker own = table.marker().orElse(Marker.NONE);
        boolean writes = own.wasStored() && own.renamedTo() == null;
        Marker theirs = !writes && predecessor().isPresent()
                ? table.otherMarkers().get(predecessor().get())
                : null;
        if (theirs != null) {
            requireSuccession(theirs, predecessor().get());
            requireFit(table);
            Marker last = fence(predecessor().get());
            sink.open(true).commitMarker(last.takenOver(incident()));
            return sink.open(true);
        }
        if (own.renamedTo() != null) {
            throw Fence.renamedTo(own.renamedTo());
        }
        return table;
    }

    /** Checks that the handover can succeed, before it stops the predecessor for good. */
    private void requireSuccession(Marker theirs, String former) throws IOException {
        String successor = theirs.renamedTo();
        if (successor != null && !successor.equals(pipeline.id())) {
            throw new Failure(
                    Reason.SECOND_WRITER,
                    "The pipeline " + successor + " has already taken the place of " + former
                            + ". To take that one's, set spec.renamedFrom to " + successor + ".");
        }
        if (pipeline.table() != null
                && theirs.epoch() < pipeline.spec().checkpoint().epoch()) {
            // The table's epoch is that of all tables, and says nothing of a wish to read this one again.
            throw new Failure(
                    Reason.INCOMPATIBLE_CHANGE,
                    former + " has written this table in epoch " + theirs.epoch()
                            + ", so a later one would write its rows again. Set spec.checkpoint.epoch to "
                            + theirs.epoch() + " to go on.");
        }
        var compatibility = new Compatibility(pipeline.spec());
        if (compatibility.isOfThisEpoch(theirs.epoch(), "The sink") && checkpoint.lastBatchId() < 0) {
            backup.stateFor(Optional.empty()).requireNoFailure();
            if (compatibility.hasState()) {
                throw new Failure(
                        Reason.STATE_LOST,
                        "The state of " + former
                                + " is on its volume, and this pipeline has another. Stop that one, and set spec.checkpoint.claimName to its claim, by default "
                                + DriverContract.claimName(former.substring(former.indexOf('.') + 1))
                                + ". From another namespace, give both the same spec.checkpoint.backup instead.");
            }
        }
    }

    private void requireFit(TableWriter table) throws IOException {
        if (mustFit.isPresent()) {
            table.bind(mustFit.get());
        }
    }

    /** Returns the predecessor's last marker, after which it can write no more. */
    private Marker fence(String former) throws IOException {
        try (Sink theirs = sink.onBehalfOf(former)) {
            TableWriter table = theirs.open(true);
            Marker last = table.marker().orElseThrow();
            table.commitMarker(last.handedOverTo(pipeline.id()));
            return last;
        }
    }

    private Optional<String> predecessor() {
        return pipeline.predecessor().map(Pipeline::id);
    }

    private Incident incident() {
        return new Incident(
                Incident.Kind.RENAMED,
                clock.instant(),
                "Took the place of " + pipeline.spec().renamedFrom() + ", and goes on from its position.");
    }
}
