package dev.weir.runtime.engine;

import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.engine.checkpoint.Commit;
import java.time.Duration;

/** Receives the events of the batch loop. Figures that only the status needs go straight to the {@code ProgressTracker}. */
public interface EngineListener {
    /** Runs before each recovery. A failure that it throws is handled like any other. */
    default void beforeConnecting() {}

    default Situation explain(Throwable thrown) {
        return Failure.explain(thrown);
    }

    /** A broker, a database or the disk is unavailable, and the engine waits for it. */
    default void waiting(Situation why) {}

    /** The run goes on after this commit. */
    default void resumed(Commit commit) {}

    default void reached(BatchStep step, long batchId) {}

    default void committed(Commit commit, Duration took) {}

    /** The engine has found no batch to run. */
    default void caughtUp() {}
}
