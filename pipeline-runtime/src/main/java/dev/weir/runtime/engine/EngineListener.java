package dev.weir.runtime.engine;

import dev.weir.api.status.BackupStatus;
import dev.weir.api.status.DeadLetterStatus;
import dev.weir.api.status.Situation;
import dev.weir.api.status.TableStatus;
import dev.weir.api.status.Warning;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.engine.checkpoint.Commit;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** Hears what the batch loop learns. */
public interface EngineListener {
    /** May throw a failure, which is treated as any other. */
    default void beforeConnecting() {}

    default void sawSource(AvailableOffsets available) {}

    default void sawDeadLetters(DeadLetterStatus onTheVolume) {}

    default Situation explain(Throwable thrown) {
        return Failure.explain(thrown);
    }

    /** Something outside is away, and the loop waits for it. */
    default void waiting(Situation why) {}

    /** The checkpoint's last commit, before the sink has been asked whether that is all. */
    default void found(Commit commit) {}

    /** The commit from which this run goes on. */
    default void resumed(Commit commit) {}

    /** The number of partitions in which the state is kept. */
    default void partitioned(int statePartitions) {}

    default void reached(BatchStep step, long batchId) {}

    default void committed(Commit commit, Duration took) {}

    default void sawTable(Optional<TableStatus> table, List<Warning> warnings) {}

    default void sawBackup(Optional<BackupStatus> latest, List<Warning> warnings) {}

    /** A lost checkpoint is being brought back, and has come so far. */
    default void restoring(String progress) {}

    /** There was nothing to do. */
    default void caughtUp() {}
}
