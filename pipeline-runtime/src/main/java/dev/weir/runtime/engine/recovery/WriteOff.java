package dev.weir.runtime.engine.recovery;

import dev.weir.api.status.Incident;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import java.io.IOException;
import java.time.Clock;

/** At most once: the sink may show an interrupted batch, so it is not written again. Its state is complete, and stays. */
record WriteOff(Checkpoint checkpoint, Clock clock) {
    Commit of(Commit last, Commit prepared) throws IOException {
        if (prepared.incidents().stream()
                .anyMatch(incident -> incident.kind() == Incident.Kind.BATCH_SKIPPED
                        && !last.incidents().contains(incident))) {
            checkpoint.commit(prepared);
            return prepared;
        }
        Offsets from = checkpoint
                .interruptedPlan(prepared.batchId())
                .map(BatchPlan::from)
                .orElse(last.position());
        long lost = prepared.records().skipped() - last.records().skipped();
        long letters = prepared.records().redriven() - last.records().redriven();
        Commit commit = prepared.writtenOff(last.records()
                        .plusSkipped(lost + letters + from.distanceTo(prepared.position()))
                        .plusRedriven(letters))
                .with(last.tally(), prepared.redrive())
                .noting(new Incident(
                        Incident.Kind.BATCH_SKIPPED,
                        clock.instant(),
                        "Batch " + prepared.batchId() + " was interrupted, and its rows may be missing. It read "
                                + (letters > 0 ? letters + " dead letters" : from.rangesTo(prepared.position()))
                                + "."));
        checkpoint.prepare(commit);
        checkpoint.commit(commit);
        return commit;
    }
}
