package dev.weir.runtime.output.fit;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import org.jspecify.annotations.Nullable;

/** The kinds of error that a table can report. Each connector classifies its errors as these, and the kind decides what follows. */
public enum Fault {
    /** One row's values are at fault. The row becomes a dead letter, and the batch goes on. */
    ROW,
    /** The table accepts no new row until someone repairs it. The batch waits, and then goes on by itself. */
    TABLE,
    /** An outage, or a clash with another writer. The batch is tried again. */
    TRANSIENT,
    /** The spec does not match the table, or Weir lacks a permission. The pipeline stalls. */
    FATAL;

    /**
     * Makes the failure of a batch. A row's error gets here only if the row cannot be identified, and is then fatal.
     *
     * @param sink such as "table orders"
     * @param cause the sink's own message, with the remedy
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
