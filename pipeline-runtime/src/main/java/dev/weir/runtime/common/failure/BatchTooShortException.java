package dev.weir.runtime.common.failure;

/**
 * The cause of a stall that later records may avert. Before it stalls, the engine plans the batch again with as many
 * records as fit.
 */
public final class BatchTooShortException extends RuntimeException {
    private final boolean lacksAValue;

    public BatchTooShortException(boolean lacksAValue) {
        super("the batch may end too soon");
        this.lacksAValue = lacksAValue;
    }

    /** Whether the cause is a value that only the source knows, so that a snapshot would avert the stall too. */
    public boolean lacksAValue() {
        return lacksAValue;
    }
}
