package dev.weir.runtime.engine.recovery;

import static java.util.Objects.requireNonNull;

import dev.weir.api.DriverContract;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.TopicIds;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.Sink;
import java.io.IOException;
import java.time.Clock;
import java.util.Optional;

/**
 * Passes a sink from one pipeline's name to another's. The old name's marker is fenced first and copied then, and the volume changes its owner
 * last, so that a crash at any point leaves at most one writer, and the next start goes on.
 */
record Handover(PipelineComponents components, Compatibility fit, FromBackup backup, Clock clock) {
    /** The fingerprint as it will be once the volume is this pipeline's. */
    Fingerprint claimed(Fingerprint stored) {
        return components
                        .predecessor()
                        .filter(former -> former.id().equals(stored.shape().get(Fingerprint.OWNER)))
                        .isPresent()
                ? stored.ownedBy(components.pipeline().id())
                : stored;
    }

    Incident incident() {
        return new Incident(
                Incident.Kind.RENAMED,
                clock.instant(),
                "Took the place of " + components.pipeline().spec().renamedFrom() + ", and goes on from its position.");
    }

    /** As {@link Sink#recover}, after taking the predecessor's place if that is yet to be done. */
    Optional<Marker> recover(boolean ranBefore) throws IOException {
        Sink sink = components.sink();
        Optional<PipelineComponents.Predecessor> former = components.predecessor();
        Optional<Marker> own = sink.recover(ranBefore || former.isPresent());
        boolean writes = own.filter(marker -> marker.wasStored() && marker.renamedTo() == null)
                .isPresent();
        if (!writes && former.isPresent() && sink.markers().isPresent()) {
            Marker theirs = sink.markers().get().ofOthers().get(former.get().id());
            if (theirs != null) {
                requireFit(theirs, former.get().id());
                Marker last = fence(former.get());
                requireNonNull(sink.recover(true));
                sink.markers().orElseThrow().store(last.takenOver(incident()));
                return sink.recover(true);
            }
        }
        if (own.isPresent() && own.get().renamedTo() != null) {
            throw own.get().renamed();
        }
        return own;
    }

    /** Before the predecessor is stopped for good. */
    private void requireFit(Marker theirs, String former) throws IOException {
        String successor = theirs.renamedTo();
        if (successor != null && !successor.equals(components.pipeline().id())) {
            throw new Failure(
                    Reason.SECOND_WRITER,
                    "The pipeline " + successor + " has already taken the place of " + former
                            + ". To take that one's, set spec.renamedFrom to " + successor + ".");
        }
        if (fit.isOfThisEpoch(theirs.epoch(), "The sink")
                && components.checkpoint().lastBatchId() < 0) {
            backup.requireNoTrouble();
            if (fit.hasState()) {
                throw new Failure(
                        Reason.STATE_LOST,
                        "The state of " + former
                                + " is on its volume, and this pipeline has another. Stop that one, and set spec.checkpoint.claimName to its claim, by default "
                                + DriverContract.claimName(former.substring(former.indexOf('.') + 1))
                                + ". From another namespace, give both the same spec.checkpoint.backup instead.");
            }
        }
    }

    private Marker fence(PipelineComponents.Predecessor former) throws IOException {
        try (Sink theirs = former.sink().get()) {
            Marker last = theirs.recover(true).orElseThrow();
            theirs.markers()
                    .orElseThrow()
                    .store(last.handedOverTo(components.pipeline().id()));
            return last;
        }
    }

    /** For a pipeline that has never written here. Throws a {@link Failure} if another has written the same source's records. */
    void requireNoOtherWriter(AvailableOffsets available) throws IOException {
        PipelineSpec spec = components.pipeline().spec();
        Optional<Sink.Markers> markers = components.sink().markers();
        if (spec.sink().shared() || markers.isEmpty()) {
            return;
        }
        markers.get().ofOthers().forEach((other, marker) -> {
            if (marker.renamedTo() == null
                    && marker.records().taken() > 0
                    && marker.topicIds().entrySet().stream()
                            .anyMatch(topic -> available.topicIds().containsKey(topic.getKey())
                                    && (spec.source().files() != null
                                            || TopicIds.mayBeTheSame(
                                                    topic.getValue(),
                                                    available.topicIds().get(topic.getKey()))))) {
                throw new Failure(
                        Reason.SECOND_WRITER,
                        "The pipeline " + other
                                + " has written this source to this sink, so this one would write its rows again, and has written nothing."
                                + " To go on in its place, set spec.renamedFrom to " + other
                                + ". If both are meant to write, set spec.sink.shared to true.");
            }
        });
    }
}
