package dev.weir.runtime.engine;

import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.Route;

/** Why a {@link BatchLoop} has ended, other than by a failure. */
sealed interface LoopEnd {
    /** Under {@code trigger.once}, all that was there at the start has been read. */
    record Completed() implements LoopEnd {}

    record Stopped() implements LoopEnd {}

    /** The batch after this commit is to be planned again. If the schema of the messages has changed, the route is a new one. */
    record PlanAgain(Route route, Commit last) implements LoopEnd {}
}
