package dev.weir.runtime.engine.recovery;

import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.output.table.TableWriter;
import java.util.Optional;
import java.util.UUID;

/**
 * Where a route goes on, and the open table that it goes on with.
 *
 * @param replay the batches that the table has and the checkpoint lacks; they come before any new one
 */
public record ResumePoint(Fingerprint fingerprint, Commit last, Optional<Replay> replay, TableWriter table) {
    public UUID queryId() {
        return fingerprint.queryId();
    }

    public ResumePoint withLast(Commit later) {
        return new ResumePoint(
                fingerprint, later, replay.filter(batches -> batches.marker().batchId() > later.batchId()), table);
    }
}
