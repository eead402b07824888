package dev.weir.runtime.output.table;

import dev.weir.runtime.common.offsets.Offsets;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A mirror's latest request for a snapshot of its source table.
 *
 * @param at when it was made, or when it was done
 * @param until while the snapshot is awaited, where the topic ended at the request; from then on, where the snapshot ends
 */
public record Resync(Stage stage, Request request, Instant at, Offsets until) {

    public enum Stage {
        /** The signal is not sent until the connector has ended any other snapshot. */
        QUEUED,

        /** The table stands still until the topic holds the whole snapshot. */
        WAITING,
        /** The rows that the snapshot does not name are being removed. */
        SWEEPING,
        /** The snapshot's rows are being written. */
        APPLYING,
        DONE,
        /** Snapshots have not helped, and the table has stalled at {@link Resync#until}. */
        GIVEN_UP
    }

    /**
     * What Weir has asked for, and why.
     *
     * @param cause why the table would have stalled; null if {@code rebuild.run} has asked
     * @param run the value of {@code rebuild.run} at the time
     * @param attempt counts the signals that were sent for it
     * @param streak counts the requests in a row that came soon after the one before
     * @param notificationsFrom where the topic of Debezium's notifications ended
     */
    public record Request(@Nullable String cause, int run, int attempt, int streak, Offsets notificationsFrom) {}

    public Resync in(Stage next, Instant now) {
        return new Resync(next, request, now, until);
    }

    /** Starts a sentence of the status. */
    public String why() {
        return request.cause() == null
                ? "Rebuild " + request.run() + " takes a snapshot."
                : "The table would have stalled with " + request.cause() + ".";
    }
}
