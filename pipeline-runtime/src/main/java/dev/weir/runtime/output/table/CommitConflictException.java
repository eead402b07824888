package dev.weir.runtime.output.table;

import dev.weir.runtime.common.failure.Failure;

/** Another writer has committed first. The {@link TableWriter} tries again, and reports the failure if that keeps happening. */
public final class CommitConflictException extends RuntimeException {
    private final Failure failure;

    public CommitConflictException(Failure failure) {
        super(failure);
        this.failure = failure;
    }

    Failure failure() {
        return failure;
    }
}
