package dev.weir.api.status;

/** The class of a {@link Reason}, which decides the conditions, the exit code and whether the driver is restarted. */
public enum Health {
    /** Nothing is wrong. */
    READY(0),
    /** An external system is unavailable. The driver waits for it with no time limit. */
    WAITING(1),
    /** A start or a stop is in progress, or a restart may fix the failure. */
    RECONCILING(1),
    /** The spec must be corrected. */
    INVALID(2),
    /** A person must decide or repair something. */
    NEEDS_PERSON(3);

    private final int exitCode;

    Health(int exitCode) {
        this.exitCode = exitCode;
    }

    public int exitCode() {
        return exitCode;
    }

    public boolean stalled() {
        return this == INVALID || this == NEEDS_PERSON;
    }
}
