package dev.weir.operator.decide.rollout;

import dev.weir.api.status.Reason;

/** What a reason says about an edit that is being tried. */
public enum TrialStage {
    /** The driver works, or is on its way with nothing against it. The edit's time limit does not apply. */
    ON_TRACK,
    /** The spec or one of its objects is refused, so the edit has written nothing. */
    REFUSED,
    /** The pod cannot start, so the edit has written nothing. */
    CANNOT_START,
    /** The driver waits or fails, and may have written something. */
    IN_TROUBLE;

    public static TrialStage of(Reason reason) {
        return switch (reason) {
            case RUNNING, VOLUME_NEARLY_FULL, IDLE, COMPLETED, SUSPENDED, STOPPED, STARTING, SPEC_CHANGED, RESCALED ->
                ON_TRACK;
            case INVALID_SPEC, API_REFUSED -> REFUSED;
            case IMAGE_PULL_FAILED, UNSCHEDULABLE, VOLUME_UNBOUND -> CANNOT_START;
            default -> IN_TROUBLE;
        };
    }
}
