package dev.weir.runtime.common.failure;

/**
 * The cause of a stall that later records may avert. Before it stalls, the engine plans the batch again with as many
 * records as fit.
 */
public final class BatchTooShortException extends RuntimeException {
    public BatchTooShortException() {
        super("the batch may end too soon");
    }
}
