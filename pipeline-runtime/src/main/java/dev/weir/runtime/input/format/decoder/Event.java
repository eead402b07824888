package dev.weir.runtime.input.format.decoder;

import org.jspecify.annotations.Nullable;

/**
 * What happened to a row in a database.
 *
 * @param op as Debezium spells it
 * @param source JSON that says where and when
 */
public record Event(String op, @Nullable String source) {
    public boolean isDelete() {
        return op.equals("d");
    }

    public boolean isTruncate() {
        return op.equals("t");
    }
}
