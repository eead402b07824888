package dev.weir.runtime.engine.tables;

import java.time.Instant;

/** A piece of a table's work, which one thread does from start to end. */
record Turn(Kind kind, Instant due) {
    enum Kind {
        /** Runs the next batch. */
        BATCH,

        /** The same for a table with a backlog, whose batch takes much memory. */
        LARGE_BATCH,

        /** Takes a step of upkeep. A closed table is opened for it, which also finishes what a crash or an edit has left to do. */
        UPKEEP,

        /** Releases the table's memory and connections. */
        CLOSE
    }
}
