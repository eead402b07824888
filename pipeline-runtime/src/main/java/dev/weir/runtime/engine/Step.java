package dev.weir.runtime.engine;

import dev.weir.api.status.Situation;
import java.time.Instant;

/** What a route needs after it has run a batch, or has found none to run. */
public sealed interface Step extends LoopStep {
    /** The route has a backlog or unfinished work, and does not wait for the trigger. */
    record AtOnce() implements Step {}

    record Due(Instant at) implements Step {}

    /** A broker, a database or the disk is unavailable, and a later step may succeed. */
    record Waiting(Situation why) implements Step {}

    /** Under {@code trigger.once}, all that was there at the start has been read. */
    record Completed() implements Step {}
}
