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
            case POD_PENDING,
                    SECRET_CHANGED,
                    IMAGE_CHANGED,
                    WAKING,
                    NO_PROGRESS,
                    VOLUME_UNWRITABLE,
                    POD_DELETED,
                    EVICTED,
                    OUT_OF_MEMORY,
                    OUT_OF_DISK,
                    DRIVER_FAILED,
                    QUERY_FAILED,
                    SUSPENDING,
                    DRIVER_UNREACHABLE,
                    BROKER_UNREACHABLE,
                    EXECUTORS_PENDING,
                    TLS_FAILED,
                    AUTHENTICATION_FAILED,
                    NOT_AUTHORIZED,
                    TOPIC_NOT_FOUND,
                    DIRECTORY_NOT_FOUND,
                    REGISTRY_UNAVAILABLE,
                    SECRET_NOT_FOUND,
                    SINK_UNAVAILABLE,
                    BACKUP_UNAVAILABLE,
                    VOLUME_FULL,
                    VOLUME_LOCKED,
                    INCOMPATIBLE_CHANGE,
                    ROLLED_BACK,
                    STUCK,
                    NAME_CONFLICT,
                    ALL_RECORDS_REJECTED,
                    CHECK_FAILED,
                    EXPRESSION_FAILED,
                    SCHEMA_CHANGED,
                    SOURCE_TRUNCATED,
                    DATA_LOSS,
                    CHECKPOINT_DAMAGED,
                    STATE_LOST,
                    SINK_BEHIND,
                    SECOND_WRITER,
                    SINK_REFUSED,
                    CLAIM_DELETED,
                    NODE_LOST,
                    POD_STUCK,
                    CRASH_LOOP -> IN_TROUBLE;
        };
    }
}
