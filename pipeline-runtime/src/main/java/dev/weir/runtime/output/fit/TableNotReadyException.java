package dev.weir.runtime.output.fit;

import org.jspecify.annotations.Nullable;

/** Marks a failure as a {@link Fault#TABLE}. Nothing of the failed batch has been stored. */
public final class TableNotReadyException extends RuntimeException {
    TableNotReadyException(@Nullable Throwable cause) {
        super(cause);
    }
}
