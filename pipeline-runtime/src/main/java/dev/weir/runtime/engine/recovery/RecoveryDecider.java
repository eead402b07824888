package dev.weir.runtime.engine.recovery;

import dev.weir.api.spec.Delivery;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.CheckpointState;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.output.table.Fence;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.RouteState;
import dev.weir.runtime.output.table.Table;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;

/**
 * Compares the checkpoint with the table's marker, and decides where the pipeline stands. It is a pure function, and throws a {@link Failure}
 * where the pipeline must stall.
 *
 * @param inTable as {@link Table#marker} gives it
 */
record RecoveryDecider(
        PipelineSpec spec, CheckpointState checkpoint, Optional<Marker> inTable, BackupState backup, Instant now) {
    Decision decide() {
        Optional<Marker> ofThisEpoch =
                inTable.filter(marker -> compatibility().isOfThisEpoch(marker.epoch(), "The sink"));
        if (ofThisEpoch.isPresent() && ofThisEpoch.get().batchId() >= 0) {
            return withMarker(ofThisEpoch.get());
        }
        if (inTable.isPresent()
                && checkpoint.hasCommitted()
                && checkpoint.last().marked() > 0
                && !rebuildsAllAfter(checkpoint.last().route())) {
            return new Decision.Amend(acceptLoss(inTable.get().beforeAnyRow()));
        }
        if (checkpoint.fingerprint().isPresent()) {
            return fromTheCheckpoint();
        }
        if (ofThisEpoch.isPresent()) {
            throw new Failure(
                    Reason.SINK_BEHIND,
                    "The sink was restored to before this epoch's first row, and the checkpoint is lost. Raise spec.checkpoint.epoch to read again.");
        }
        return new Decision.NotBegun();
    }

    private Decision withMarker(Marker marker) {
        if (checkpoint
                .fingerprint()
                .filter(own -> own.queryId().equals(marker.queryId()))
                .isEmpty()) {
            return withMarkerOfAnotherCheckpoint(marker);
        }
        if (marker.batchId() >= checkpoint.lastBatchId()) {
            return withMarkerThatIsNotBehind(marker);
        }
        // A table may leave out the marker of a batch that had no rows.
        Commit last = checkpoint.last();
        boolean hasLostRows = marker.records().applied() < last.marked()
                || !Objects.equals(
                        marker.route().repairs().rebuiltAt(), last.repairs().rebuiltAt());
        return hasLostRows && !rebuildsAllAfter(last.route())
                ? new Decision.Finish(acceptLoss(marker))
                : fromTheCheckpoint();
    }

    private Decision withMarkerOfAnotherCheckpoint(Marker marker) {
        if (!checkpoint.hasCommitted()) {
            requireNoState(marker);
            return new Decision.BeginAt(marker);
        }
        if (checkpoint.last().position().distanceTo(marker.position()) > 0) {
            throw Fence.secondWriter();
        }
        return fromTheCheckpoint();
    }

    private Decision withMarkerThatIsNotBehind(Marker marker) {
        boolean isAhead = marker.batchId() > checkpoint.lastBatchId();
        // After a plain crash the checkpoint has prepared the table's last batch, and needs no backup.
        if (isAhead && checkpoint.hasCommitted() && !checkpoint.isPrepared(marker.batchId())) {
            if (!backup.asked()) {
                return new Decision.AskBackup(marker, checkpoint.lastBatchId());
            }
            if (backup.replay().isPresent()
                    && checkpoint
                            .last()
                            .repairs()
                            .leadsByBatchesTo(marker.route().repairs())) {
                return new Decision.Resume(checkpoint.last(), backup.replay());
            }
        }
        Optional<Commit> recorded = recordOf(marker);
        if (recorded.isPresent()) {
            return isAhead
                    ? new Decision.Finish(recorded.get())
                    : new Decision.Resume(recorded.get(), Optional.empty());
        }
        requireNoState(marker);
        return new Decision.Adopt(marker);
    }

    private void requireNoState(Marker marker) {
        if (!rebuildsAllAfter(marker.route())) {
            compatibility().requireNoState(marker.position(), "the sink", backup);
        }
    }

    /** Rows and state that are lost do not matter to a rebuild of the whole table, which makes both anew. */
    private boolean rebuildsAllAfter(RouteState reached) {
        return spec.rebuildOrDefault().replacesAllAfter(reached.repairs().run());
    }

    /** The checkpoint's commit of the marker's batch. Without state, a damaged commit counts as missing, because the marker can replace it. */
    private Optional<Commit> recordOf(Marker marker) {
        Failure damage = checkpoint.unreadable().get(marker.batchId());
        if (damage != null
                && damage.situation().reason() == Reason.CHECKPOINT_DAMAGED
                && !compatibility().hasState()) {
            return Optional.empty();
        }
        return checkpoint
                .prepared(marker.batchId())
                .filter(commit -> commit.position().equals(marker.position()));
    }

    /** No marker says whether the batch after the last has reached the table. It runs again, unless delivery is at most once. */
    private Decision fromTheCheckpoint() {
        Commit last = checkpoint.last();
        Optional<Commit> inDoubt = spec.effectiveDelivery() == Delivery.AT_MOST_ONCE
                ? checkpoint.prepared(last.batchId() + 1)
                : Optional.empty();
        return inDoubt.isPresent()
                ? new Decision.Finish(skip(last, inDoubt.get()))
                : new Decision.Resume(last, Optional.empty());
    }

    /** Counts all records of a prepared batch as skipped. Its state is complete, and stays. */
    private Commit skip(Commit last, Commit prepared) {
        boolean skippedBefore = prepared.route().incidents().stream()
                .anyMatch(incident -> incident.kind() == Incident.Kind.BATCH_SKIPPED
                        && !last.route().incidents().contains(incident));
        if (skippedBefore) {
            return prepared;
        }
        Offsets from = checkpoint.interrupted().map(BatchPlan::from).orElse(last.position());
        long lost = prepared.records().skipped() - last.records().skipped();
        long redriven = prepared.records().redriven() - last.records().redriven();
        return prepared.skipped(last.records()
                        .plus(Ledger.Count.SKIPPED, lost + redriven + from.distanceTo(prepared.position()))
                        .plus(Ledger.Count.REDRIVEN, redriven))
                .withCounters(last.counters())
                .withIncident(
                        Incident.Kind.BATCH_SKIPPED,
                        now,
                        "Batch " + prepared.batchId() + " was interrupted, and its rows may be missing. It read "
                                + (redriven > 0 ? redriven + " dead letters" : from.rangesTo(prepared.position()))
                                + ".");
    }

    /** Handles a table that has gone back to this marker. The pipeline stalls unless the spec accepts exactly this loss. */
    private Commit acceptLoss(Marker left) {
        Commit last = checkpoint.last();
        if (!Objects.equals(spec.sink().acceptLossAt(), last.marked())) {
            throw Fence.rowsLost(left, last.marked(), last.position());
        }
        return last.withMarked(left.records().applied())
                .withRepairs(last.repairs().withRebuiltAt(left.route().repairs().rebuiltAt()))
                .withIncident(
                        Incident.Kind.SINK_LOSS_ACCEPTED,
                        now,
                        "The sink lacks " + (last.marked() - left.records().applied())
                                + " rows that it had committed, and goes on without them, as spec.sink.acceptLossAt says.");
    }

    private Compatibility compatibility() {
        return new Compatibility(spec);
    }
}
