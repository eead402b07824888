package dev.weir.runtime.common.failure;

/** Makes the engine plan the batch again, with only a share of its offsets. */
public final class BatchTooLargeException extends RuntimeException {
    private final double share;

    public BatchTooLargeException(double share) {
        super("the batch is too large");
        this.share = share;
    }

    public double share() {
        return share;
    }
}
