package dev.weir.runtime.engine.recovery;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.Delivery;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.engine.backup.BackupStore;
import dev.weir.runtime.engine.backup.Restore;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.checkpoint.Tally;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.spark.plan.StreamingQuery;
import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.spark.sql.types.StructType;

/** Finds where a pipeline stands: by its checkpoint, failing that by its backup, its sink, or its consumer group. */
public final class Recovery {
    private static final int MAX_DEFAULT_STATE_PARTITIONS = 16;
    private static final int MAX_STATE_PARTITIONS = 1024;

    private final PipelineSpec spec;
    private final PipelineComponents components;
    private final Clock clock;
    private final FromBackup backup;
    private final Compatibility fit;
    private final Handover handover;

    private Optional<Marker> inSink = Optional.empty();

    /** The batches of a replay come before any new one. */
    public record ResumePoint(Fingerprint fingerprint, Commit last, Optional<Replay> replay) {}

    /** The consumer hears how far a restore has come. */
    public Recovery(PipelineSpec spec, PipelineComponents components, Clock clock, Consumer<String> progress) {
        this.spec = spec;
        this.components = components;
        this.clock = clock;
        this.fit = new Compatibility(spec, components);
        Function<BackupStore, Restore> restore =
                store -> new Restore(store, spec, components.volume(), clock, progress);
        this.backup = new FromBackup(
                components.backupStore().map(restore),
                components
                        .predecessor()
                        .flatMap(PipelineComponents.Predecessor::backupStore)
                        .map(restore));
        this.handover = new Handover(components, fit, backup, clock);
    }

    /** What the sink has last said. */
    public Optional<Marker> inSink() {
        return inSink;
    }

    /** For the status only, so that the lag is known while a sink is away. Damage is for {@link #resume} to judge. */
    public Optional<Commit> lastOnRecord() throws IOException {
        try {
            return Optional.of(components.checkpoint().lastCommit());
        } catch (Failure e) {
            return Optional.empty();
        }
    }

    /** All that can be settled without the source. Empty if neither the checkpoint nor the sink knows this epoch. */
    public Optional<ResumePoint> resume() throws IOException {
        Checkpoint checkpoint = components.checkpoint();
        if (checkpoint.lastBatchId() < 0) {
            backup.restore();
        }
        return resume(checkpoint.fingerprint().isPresent()
                && (checkpoint.lastBatchId() >= 0
                        || checkpoint.interruptedPlan(0).isPresent()));
    }

    private Optional<ResumePoint> resume(boolean ranBefore) throws IOException {
        Checkpoint checkpoint = components.checkpoint();
        Optional<Fingerprint> onVolume = checkpoint.fingerprint();
        Optional<Fingerprint> stored = onVolume.map(handover::claimed);
        boolean begun = checkpoint.lastBatchId() >= 0;
        if (begun) {
            fit.requireCompatible(stored.orElseThrow());
        }
        components.deadLetters().open();
        inSink = handover.recover(ranBefore);
        if (!stored.equals(onVolume)) {
            checkpoint.prepare(checkpoint.lastCommit().noting(handover.incident()));
            checkpoint.rewrite(stored.orElseThrow());
        }
        Optional<Marker> marker = markerOfThisEpoch(inSink, begun, stored.isPresent());
        if (marker.isPresent()
                && !begun
                && stored.filter(own -> own.queryId().equals(marker.get().queryId()))
                        .isEmpty()) {
            fit.requireNoState(marker.get().position(), "the sink", backup);
            stored = Optional.of(begin(
                            marker.get().queryId(),
                            Commit.start(
                                    marker.get().position(),
                                    marker.get().topicIds(),
                                    marker.get().origin()),
                            marker.get().spellsStatedValues())
                    .fingerprint());
        }
        if (stored.isEmpty()) {
            return Optional.empty();
        }
        Fingerprint fingerprint = stored.get();
        long committed = checkpoint.lastBatchId();
        // After a plain crash the checkpoint has its own record of the sink's last batch.
        Optional<Marker> ahead = marker.filter(found -> committed >= 0
                && found.batchId() > committed
                && found.queryId().equals(fingerprint.queryId())
                && !checkpoint.isPrepared(found.batchId()));
        if (ahead.isPresent() && backup.restoreOver(committed, ahead.get())) {
            return resume(true);
        }
        Optional<Replay> replay = ahead.flatMap(found -> backup.replay(found, committed));
        Commit last = repair(fingerprint, replay.isPresent() ? checkpoint.lastCommit() : settle(fingerprint, marker));
        if (last.batchId() >= 0) {
            fit.requireCompatible(fingerprint);
            fit.requireSameKeys(last);
        }
        checkpoint.discardAttempt(last.batchId() + 1);
        components.deadLetters().publish(last.deadLetters());
        components.deadLetters().removeFed(last.redrive(), fingerprint.queryId());
        return Optional.of(new ResumePoint(
                fingerprint,
                last.with(
                        last.tally()
                                .under(
                                        spec.checks(),
                                        components.compiled() == null
                                                ? new StructType()
                                                : components.query().layout().declared()),
                        last.redrive()),
                replay));
    }

    /** Refuses a sink that has gone back to before the epoch's first row, unless the checkpoint can take it from there. */
    private Optional<Marker> markerOfThisEpoch(Optional<Marker> found, boolean begun, boolean knowsItsStart)
            throws IOException {
        if (found.isEmpty()) {
            return found;
        }
        Marker marker = found.get();
        boolean ofThisEpoch = fit.isOfThisEpoch(marker.epoch(), "The sink");
        if (ofThisEpoch && marker.batchId() >= 0) {
            return found;
        }
        if (begun && components.checkpoint().lastCommit().marked() > 0) {
            acceptLoss(marker.beforeAnyRow(), components.checkpoint().lastCommit());
        }
        if (ofThisEpoch && !knowsItsStart) {
            throw new Failure(
                    Reason.SINK_BEHIND,
                    "The sink was restored to before this epoch's first row, and the checkpoint is lost. Raise spec.checkpoint.epoch to read again.");
        }
        return Optional.empty();
    }

    /** Throws a {@link Failure} unless the spec accepts just this loss. */
    private Commit acceptLoss(Marker left, Commit last) throws IOException {
        if (!Objects.equals(spec.sink().acceptLossAt(), last.marked())) {
            throw left.behind(last.marked(), last.position());
        }
        Commit accepted = last.markedAt(left.records().taken())
                .noting(
                        incident(
                                Incident.Kind.SINK_LOSS_ACCEPTED,
                                "The sink lacks "
                                        + (last.marked() - left.records().taken())
                                        + " rows that it had committed, and goes on without them, as spec.sink.acceptLossAt says."));
        components.checkpoint().prepare(accepted);
        return accepted;
    }

    /** Begins the epoch unless a batch of it has committed. Until then any edit is safe, and only a first position stays. */
    public ResumePoint confirm(Optional<ResumePoint> resumed, AvailableOffsets available) throws IOException {
        Source source = components.source();
        if (resumed.filter(point -> point.last().batchId() >= 0).isEmpty()
                && inSink.filter(Marker::wasStored).isEmpty()) {
            handover.requireNoOtherWriter(available);
        }
        if (resumed.isEmpty()) {
            // Only the lack of a marker proves a first start. A group's offsets expire.
            if (spec.effectiveDelivery() != Delivery.EXACTLY_ONCE) {
                backup.requireNoTrouble();
            }
            Optional<GroupOffsets> group = source.groupOffsets(available);
            Optional<ResumePoint> inTheSink = group.filter(found -> found.committedAny() && !found.foreign())
                            .isPresent()
                    ? resume(true)
                    : Optional.empty();
            return inTheSink.isPresent() ? inTheSink.get() : begin(UUID.randomUUID(), firstPosition(group, available));
        }
        Commit last = resumed.get().last();
        if (resumed.get()
                .replay()
                .filter(replay -> !replay.isPossible(last, available))
                .isPresent()) {
            backup.giveUp("the topic no longer holds the records that were read since");
            return resume(true).orElseThrow();
        }
        if (last.batchId() >= 0) {
            if (spec.source().files() != null && !last.topicIds().equals(available.topicIds())) {
                throw StoredFormat.damaged(
                        "The list of files read, in " + components.checkpoint().listings() + ",", "is missing", null);
            }
            return resumed.get();
        }
        boolean sameStart = resumed.get().fingerprint().startSettings().equals(source.startSettings())
                && available.topicIds().keySet().containsAll(last.topicIds().keySet());
        return begin(UUID.randomUUID(), sameStart ? last : firstPosition(source.groupOffsets(available), available));
    }

    private Commit firstPosition(Optional<GroupOffsets> group, AvailableOffsets available) {
        return new FirstPosition(components, fit, backup, inSink, available, clock.instant()).of(group);
    }

    /** The last commit, after finishing one that a crash interrupted or catching up with a sink that is ahead. */
    private Commit settle(Fingerprint fingerprint, Optional<Marker> found) throws IOException {
        Checkpoint checkpoint = components.checkpoint();
        long committed = checkpoint.lastBatchId();
        Optional<Marker> own =
                found.filter(marker -> marker.queryId().equals(fingerprint.queryId()) && marker.batchId() >= committed);
        if (own.isPresent()) {
            Marker marker = own.get();
            Commit commit = recordOf(marker);
            if (marker.batchId() > committed) {
                checkpoint.commit(commit);
            }
            return commit;
        }
        Commit last = checkpoint.lastCommit();
        if (found.filter(marker -> !marker.queryId().equals(fingerprint.queryId())
                        && last.position().distanceTo(marker.position()) > 0)
                .isPresent()) {
            throw Marker.secondWriter();
        }
        if (found.isPresent()
                && found.get().queryId().equals(fingerprint.queryId())
                && found.get().records().taken() < last.marked()) {
            return acceptLoss(found.get(), last);
        }
        Optional<Commit> perhapsShown = spec.effectiveDelivery() == Delivery.AT_MOST_ONCE
                ? checkpoint.prepared(committed + 1)
                : Optional.empty();
        return perhapsShown.isPresent() ? new WriteOff(checkpoint, clock).of(last, perhapsShown.get()) : last;
    }

    /** The checkpoint's record of the sink's last batch. With no state, the marker itself will do. */
    private Commit recordOf(Marker marker) throws IOException {
        try {
            Optional<Commit> recorded = components
                    .checkpoint()
                    .prepared(marker.batchId())
                    .filter(commit -> commit.position().equals(marker.position()));
            if (recorded.isPresent()) {
                return recorded.get();
            }
        } catch (Failure e) {
            if (e.situation().reason() != Reason.CHECKPOINT_DAMAGED || fit.hasState()) {
                throw e;
            }
        }
        fit.requireNoState(marker.position(), "the sink", backup);
        Commit commit = Commit.of(marker, components.deadLetters().stagedFor(marker.batchId(), marker.queryId()))
                .noting(incident(
                        Incident.Kind.RESUMED_FROM_SINK,
                        "The checkpoint was lost or behind. Resumed exactly, from the offsets that the sink recorded: "
                                + marker.position()));
        components.checkpoint().prepare(commit);
        // The batch is new to this checkpoint, so Spark's files for it are not a repair.
        components.checkpoint().repair(marker.queryId(), commit, sparkMetadata(1, commit));
        return commit;
    }

    private Commit repair(Fingerprint fingerprint, Commit last) throws IOException {
        List<String> files = components
                .checkpoint()
                .repair(fingerprint.queryId(), last, sparkMetadata(fingerprint.statePartitions(), last));
        if (files.isEmpty()) {
            return last;
        }
        Commit noted = last.noting(incident(
                Incident.Kind.CHECKPOINT_REPAIRED,
                "Wrote " + String.join(", ", files) + " again, from Weir's own record."));
        components.checkpoint().prepare(noted);
        return noted;
    }

    private ResumePoint begin(UUID queryId, Commit start) throws IOException {
        return begin(queryId, start, true);
    }

    private ResumePoint begin(UUID queryId, Commit start, boolean spellsStatedValues) throws IOException {
        int partitions = requireNonNullElse(
                spec.state().partitions(),
                Math.max(
                        Math.min(start.position().partitions().size(), MAX_DEFAULT_STATE_PARTITIONS),
                        Math.min(spec.mostExecutors() * spec.executors().cores(), MAX_STATE_PARTITIONS)));
        var fingerprint = new Fingerprint(
                queryId, partitions, components.shape(), components.source().startSettings(), spellsStatedValues);
        Commit first =
                start.with(Tally.NONE, Redrive.startingAt(spec.deadLetter().redrive()));
        components.checkpoint().begin(fingerprint, first);
        return new ResumePoint(fingerprint, first, Optional.empty());
    }

    private String sparkMetadata(int statePartitions, Commit commit) {
        return StreamingQuery.logMetadata(
                components.spark(), statePartitions, commit.appliedWatermark(), clock.instant());
    }

    private Incident incident(Incident.Kind kind, String message) {
        return new Incident(kind, clock.instant(), message);
    }
}
