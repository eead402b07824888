package dev.weir.runtime.engine.components;

import java.time.Duration;
import java.time.Instant;

/**
 * Lets one of a driver's tables at a time have a snapshot under way. Debezium 3.5 can hang for good if a blocking snapshot is queued behind
 * another. A table keeps its turn by asking again, so one that has failed loses it.
 */
public final class SnapshotTurns implements AutoCloseable {
    private static final Duration LEASE = Duration.ofMinutes(1);

    /** After a snapshot's last row, the connector has yet to go back to streaming. */
    private static final Duration PAUSE = Duration.ofSeconds(3);

    private String holder = "";
    private Instant until = Instant.MIN;

    /** Returns whether it is this table's turn. */
    public synchronized boolean take(String table, Instant now) {
        if (table.equals(holder) || now.isAfter(until)) {
            holder = table;
            until = now.plus(LEASE);
        }
        return table.equals(holder);
    }

    public synchronized void end(String table, Instant now) {
        until = table.equals(holder) ? now.plus(PAUSE) : until;
    }

    @Override
    public void close() {}
}
