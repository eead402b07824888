package dev.weir.runtime.output.fit;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import org.jspecify.annotations.Nullable;

/** Whose fault a sink's error is. Every sink sorts its errors into these, and that decides what follows. */
public enum Fault {
    /** One row's content. The row is a dead letter, and the batch goes on. */
    ROW,
    /** The table takes no new row until someone tends to it. The batch waits, and goes on by itself. */
    TABLE,
    /** An outage, or a clash with another writer. The batch is tried again. */
    TRANSIENT,
    /** The spec, the table and Weir's rights do not go together. The pipeline stalls. */
    FATAL;

    /**
     * The failure of a batch. An error that is some row's, but that no row could be found for, needs a person.
     *
     * @param sink such as "table orders"
     * @param cause the error in the sink's own words, with the remedy
     */
    public Failure failure(String sink, String cause, @Nullable Throwable thrown) {
        return switch (this) {
            case TABLE ->
                new Failure(
                        Reason.SINK_UNAVAILABLE,
                        "The " + sink + " takes no new rows: " + cause
                                + ". The batch waits, and goes on by itself once that is mended.",
                        new TableNotReadyException(thrown));
            case TRANSIENT ->
                new Failure(
                        Reason.SINK_UNAVAILABLE,
                        "Cannot write to the " + sink + " (" + cause + "). The batch waits for it.",
                        thrown);
            case ROW, FATAL ->
                new Failure(Reason.SINK_REFUSED, "The " + sink + " cannot take the rows: " + cause + ".", thrown);
        };
    }
}
