package dev.weir.runtime.input.format.decoder;

import org.jspecify.annotations.Nullable;

/**
 * A change event: what happened to a row in a database.
 *
 * @param op Debezium's code for the operation
 * @param source the JSON that says where and when the change was made
 * @param before the row before an update, if the event has it
 */
public record Event(String op, @Nullable String source, LogPosition position, Decoded.@Nullable Fields before) {
    /** Debezium sends a primary-key change as a delete and an insert. In these headers, each names the other's key. */
    public static final String NEW_KEY = "__debezium.newkey";

    public static final String OLD_KEY = "__debezium.oldkey";

    public boolean isDelete() {
        return op.equals("d");
    }

    public boolean isTruncate() {
        return op.equals("t");
    }

    public boolean isUpdate() {
        return op.equals("u");
    }

    public boolean isSnapshot() {
        return op.equals("r");
    }

    public Event withBefore(Decoded.@Nullable Fields row) {
        return new Event(op, source, position, row);
    }
}
