package dev.weir.runtime.engine;

import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.Route;

/** What a step of a {@link BatchLoop} has come to, other than a failure. */
sealed interface LoopStep permits Step, LoopStep.PlanAgain, LoopStep.StartOver {
    /** A repair has changed the checkpoint, and the route goes on from there as a new process would. */
    record StartOver() implements LoopStep {}
    /** The batch after this commit is to be planned again. If the schema of the messages has changed, the route is a new one. */
    record PlanAgain(Route route, Commit last) implements LoopStep {}
}
