package dev.weir.runtime.engine.checkpoint;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.StoredFormat;
import java.util.Map;
import java.util.Optional;

/**
 * What a checkpoint holds around its last batch, as values for a recovery to decide on.
 *
 * @param lastBatchId the last committed batch, or -1
 * @param commits the commits of the last batch, the next batch and the table's last batch, where those have been prepared
 * @param unreadable the failure of each of those commits whose file cannot be read
 * @param lastCommitFile the path to report if the last commit is missing
 * @param interrupted the plan of the batch after the last
 */
public record CheckpointState(
        Optional<Fingerprint> fingerprint,
        long lastBatchId,
        Map<Long, Commit> commits,
        Map<Long, Failure> unreadable,
        String lastCommitFile,
        Optional<BatchPlan> interrupted) {
    public boolean hasCommitted() {
        return lastBatchId >= 0;
    }

    public boolean isPrepared(long batchId) {
        return commits.containsKey(batchId) || unreadable.containsKey(batchId);
    }

    /** Throws a {@link Failure} if the commit is unreadable. */
    public Optional<Commit> prepared(long batchId) {
        Failure damage = unreadable.get(batchId);
        if (damage != null) {
            throw damage;
        }
        return Optional.ofNullable(commits.get(batchId));
    }

    public Commit last() {
        return prepared(lastBatchId).orElseThrow(() -> StoredFormat.damaged(lastCommitFile, "is missing", null));
    }
}
