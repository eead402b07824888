package dev.weir.runtime.engine;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.output.deadletter.DeadLetters;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.BatchWrite;
import dev.weir.runtime.output.table.JournalEntry;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.spark.plan.StreamingQuery;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.apache.commons.io.function.IOFunction;

/** Takes a batch through the durable steps of {@link BatchStep}, wherever its rows come from. */
record BatchCommitter(Engine engine, Fingerprint fingerprint) {
    /** Stores the plan, and returns what the batch's tasks need. Their dead letters have a quota only if {@code bounded}. */
    BatchRows.Context begin(BatchPlan plan, boolean bounded) throws IOException {
        PipelineComponents components = engine.components();
        checkpoint()
                .plan(
                        plan,
                        StreamingQuery.logMetadata(
                                components.spark(), fingerprint.statePartitions(), plan.watermark(), plan.plannedAt()));
        engine.listener().reached(BatchStep.PLANNED, plan.batchId());
        return new BatchRows.Context(
                plan.batchId(),
                components.spec().timeZone(),
                deadLetters().writers(plan.name(fingerprint.queryId()), bounded),
                components.scratch());
    }

    /**
     * After a crash before the table's commit the batch runs again. After a later crash, {@link Recovery} finishes it.
     *
     * @param commitOf builds the batch's commit for a receipt, or throws a {@link Failure} to keep the batch from committing
     */
    Commit commit(BatchPlan plan, BatchWrite write, IOFunction<Receipt, Commit> commitOf, List<JournalEntry> trail)
            throws IOException {
        Receipt expected = write.receipt();
        Commit commit = prepare(plan, commitOf, expected);
        Receipt sent = write.send();
        if (!sent.equals(expected)) {
            commit = prepare(plan, commitOf, sent);
        }
        commitTable(write, commit.marker(engine.components().plan().epoch(), fingerprint, trail));
        finish(plan, commit, commit.deadLetters());
        return commit;
    }

    private Commit prepare(BatchPlan plan, IOFunction<Receipt, Commit> commitOf, Receipt receipt) throws IOException {
        Commit commit;
        try {
            commit = commitOf.apply(receipt);
        } catch (Failure e) {
            checkpoint().unprepare(plan.batchId());
            throw e;
        }
        deadLetters().seal(commit.deadLetters());
        checkpoint().prepare(commit);
        engine.listener().reached(BatchStep.PREPARED, commit.batchId());
        return commit;
    }

    private void commitTable(BatchWrite write, Marker marker) throws IOException {
        try {
            write.commit(marker);
        } catch (Failure e) {
            // No row of the batch is visible, so it may be tried again even under at-most-once delivery.
            if (write.isAtomic()
                    && Set.of(Reason.SINK_REFUSED, Reason.SINK_BEHIND)
                            .contains(e.situation().reason())) {
                checkpoint().unprepare(marker.batchId());
            }
            throw e;
        }
        engine.listener().reached(BatchStep.TABLE_COMMITTED, marker.batchId());
    }

    /** Commits a prepared batch to the checkpoint, and publishes these dead letters. */
    void finish(BatchPlan plan, Commit commit, List<VolumeStaging.File> staged) throws IOException {
        checkpoint().commit(commit);
        engine.listener().reached(BatchStep.COMMITTED, commit.batchId());
        deadLetters().publish(staged);
        if (plan.redrive() != null) {
            deadLetters().removeRedriven(commit.redrive(), fingerprint.queryId());
        }
        engine.listener().reached(BatchStep.PUBLISHED, commit.batchId());
    }

    private Checkpoint checkpoint() {
        return engine.components().checkpoint();
    }

    private DeadLetters deadLetters() {
        return engine.components().deadLetters();
    }
}
