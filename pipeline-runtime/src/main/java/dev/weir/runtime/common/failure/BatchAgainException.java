package dev.weir.runtime.common.failure;

/** Ends an attempt at a batch so that the engine retries it at once. The attempt has learned what the retry needs. */
public class BatchAgainException extends RuntimeException {
    public BatchAgainException(String why) {
        super(why);
    }
}
