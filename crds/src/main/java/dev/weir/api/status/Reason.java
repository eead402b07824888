package dev.weir.api.status;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.annotation.JsonValue;
import java.util.Arrays;
import java.util.Locale;

/** Every reason that a condition or a restart can have. The names are public API: add new ones, and never rename one. */
public enum Reason {
    RUNNING(Phase.RUNNING, Health.READY),
    VOLUME_NEARLY_FULL(Phase.RUNNING, Health.READY),
    IDLE(Phase.IDLE, Health.READY),
    COMPLETED(Phase.COMPLETED, Health.READY),
    SUSPENDED(Phase.SUSPENDED, Health.READY),
    STOPPED(Phase.SUSPENDED, Health.READY),

    POD_PENDING(Phase.PENDING, Health.RECONCILING),
    UNSCHEDULABLE(Phase.PENDING, Health.RECONCILING),
    VOLUME_UNBOUND(Phase.PENDING, Health.RECONCILING),
    IMAGE_PULL_FAILED(Phase.PENDING, Health.RECONCILING),
    API_REFUSED(Phase.PENDING, Health.RECONCILING),
    STARTING(Phase.STARTING, Health.RECONCILING),

    SPEC_CHANGED(Phase.STARTING, Health.RECONCILING),
    SECRET_CHANGED(Phase.STARTING, Health.RECONCILING),
    IMAGE_CHANGED(Phase.STARTING, Health.RECONCILING),
    RESCALED(Phase.STARTING, Health.RECONCILING),
    WAKING(Phase.STARTING, Health.RECONCILING),
    NO_PROGRESS(Phase.STARTING, Health.RECONCILING),
    VOLUME_UNWRITABLE(Phase.STARTING, Health.RECONCILING),
    POD_DELETED(Phase.STARTING, Health.RECONCILING),
    EVICTED(Phase.STARTING, Health.RECONCILING),
    OUT_OF_MEMORY(Phase.STARTING, Health.RECONCILING),
    OUT_OF_DISK(Phase.STARTING, Health.RECONCILING),
    DRIVER_FAILED(Phase.STARTING, Health.RECONCILING),
    QUERY_FAILED(Phase.STARTING, Health.RECONCILING),

    SUSPENDING(Phase.RUNNING, Health.RECONCILING),
    REBUILDING(Phase.RUNNING, Health.RECONCILING),
    RESYNCING(Phase.RUNNING, Health.RECONCILING),
    DRIVER_UNREACHABLE(Phase.RUNNING, Health.RECONCILING),

    BROKER_UNREACHABLE(Phase.STARTING, Health.WAITING),
    EXECUTORS_PENDING(Phase.STARTING, Health.WAITING),
    TLS_FAILED(Phase.STARTING, Health.WAITING),
    AUTHENTICATION_FAILED(Phase.STARTING, Health.WAITING),
    NOT_AUTHORIZED(Phase.STARTING, Health.WAITING),
    TOPIC_NOT_FOUND(Phase.STARTING, Health.WAITING),
    DIRECTORY_NOT_FOUND(Phase.STARTING, Health.WAITING),
    FILE_CHANGING(Phase.STARTING, Health.WAITING),
    REGISTRY_UNAVAILABLE(Phase.STARTING, Health.WAITING),
    SECRET_NOT_FOUND(Phase.STARTING, Health.WAITING),
    SINK_UNAVAILABLE(Phase.STARTING, Health.WAITING),
    LOOKUP_UNAVAILABLE(Phase.STARTING, Health.WAITING),
    BACKUP_UNAVAILABLE(Phase.STARTING, Health.WAITING),
    VOLUME_FULL(Phase.STARTING, Health.WAITING),
    VOLUME_LOCKED(Phase.STARTING, Health.WAITING),

    INVALID_SPEC(Phase.FAILED, Health.INVALID),
    INCOMPATIBLE_CHANGE(Phase.FAILED, Health.NEEDS_PERSON),
    ROLLED_BACK(Phase.FAILED, Health.NEEDS_PERSON),
    STUCK(Phase.FAILED, Health.NEEDS_PERSON),
    NAME_CONFLICT(Phase.FAILED, Health.NEEDS_PERSON),
    ALL_RECORDS_REJECTED(Phase.FAILED, Health.NEEDS_PERSON),
    CHECK_FAILED(Phase.FAILED, Health.NEEDS_PERSON),
    EXPRESSION_FAILED(Phase.FAILED, Health.NEEDS_PERSON),
    LOOKUP_MISSED(Phase.FAILED, Health.NEEDS_PERSON),
    LOOKUP_INVALID(Phase.FAILED, Health.NEEDS_PERSON),
    SCHEMA_CHANGED(Phase.FAILED, Health.NEEDS_PERSON),
    SCHEMA_MISMATCH(Phase.FAILED, Health.NEEDS_PERSON),
    FILE_CHANGED(Phase.FAILED, Health.NEEDS_PERSON),
    DEAD_LETTERS_FULL(Phase.FAILED, Health.NEEDS_PERSON),
    SOURCE_TRUNCATED(Phase.FAILED, Health.NEEDS_PERSON),
    CHANGE_MISSED(Phase.FAILED, Health.NEEDS_PERSON),
    DATA_LOSS(Phase.FAILED, Health.NEEDS_PERSON),
    REBUILD_REFUSED(Phase.FAILED, Health.NEEDS_PERSON),
    SNAPSHOT_MISSING(Phase.FAILED, Health.NEEDS_PERSON),
    CHECKPOINT_DAMAGED(Phase.FAILED, Health.NEEDS_PERSON),
    STATE_LOST(Phase.FAILED, Health.NEEDS_PERSON),
    SINK_BEHIND(Phase.FAILED, Health.NEEDS_PERSON),
    SECOND_WRITER(Phase.FAILED, Health.NEEDS_PERSON),
    SINK_REFUSED(Phase.FAILED, Health.NEEDS_PERSON),
    CLAIM_DELETED(Phase.RUNNING, Health.NEEDS_PERSON),
    TABLES_STALLED(Phase.RUNNING, Health.NEEDS_PERSON),
    TOO_MANY_TABLES(Phase.RUNNING, Health.NEEDS_PERSON),
    NODE_LOST(Phase.FAILED, Health.NEEDS_PERSON),
    POD_STUCK(Phase.FAILED, Health.NEEDS_PERSON),
    CRASH_LOOP(Phase.FAILED, Health.NEEDS_PERSON);

    private final Phase phase;
    private final Health health;

    Reason(Phase phase, Health health) {
        this.phase = phase;
        this.health = health;
    }

    public Phase phase() {
        return phase;
    }

    public Health health() {
        return health;
    }

    /** Whether the pipeline does its work, although some of its tables may wait for a person. */
    public boolean isWorking() {
        return health == Health.READY || isOfSomeTables() || isRepair();
    }

    /** Whether a table is being made right, and needs nobody for that. */
    public boolean isRepair() {
        return isAnyOf(REBUILDING, RESYNCING);
    }

    boolean isOfSomeTables() {
        return isAnyOf(TABLES_STALLED, TOO_MANY_TABLES);
    }

    /** Whether a driver that exits for this reason is not restarted. Its pod and log stay until an edit or a deletion. */
    public boolean isTerminal() {
        return this == COMPLETED || health.stalled();
    }

    /** Whether a driver that exits for this reason has not failed, and is restarted with no backoff. */
    public boolean isCleanExit() {
        return isAnyOf(EVICTED, STOPPED, SECRET_CHANGED);
    }

    /** Whether the reason is a step of every start or stop, which gets no Event. */
    public boolean isTransitional() {
        return isAnyOf(POD_PENDING, STARTING, SUSPENDING);
    }

    /** Whether the reason's Event has the type Normal, and not Warning. */
    public boolean isNormalEvent() {
        return health == Health.READY
                ? this != VOLUME_NEARLY_FULL
                : isAnyOf(WAKING, RESCALED, SPEC_CHANGED, SECRET_CHANGED, IMAGE_CHANGED, POD_DELETED, REBUILDING);
    }

    /** Whether the driver works or is starting with nothing in its way, so that an edit's timeout does not apply. */
    public boolean isOnTrack() {
        return isWorking() || isAnyOf(STARTING, SPEC_CHANGED, RESCALED);
    }

    /** Whether Weir or the API server has refused the spec or one of its objects. */
    public boolean isRefusal() {
        return isAnyOf(INVALID_SPEC, API_REFUSED);
    }

    /** Whether the driver never started, and so cannot have written anything. */
    public boolean preventsStart() {
        return isRefusal() || isAnyOf(IMAGE_PULL_FAILED, UNSCHEDULABLE, VOLUME_UNBOUND);
    }

    private boolean isAnyOf(Reason... reasons) {
        return Arrays.asList(reasons).contains(this);
    }

    /** The public spelling, such as {@code BrokerUnreachable}. */
    @JsonValue
    public String publicName() {
        return Arrays.stream(name().split("_"))
                .map(part -> part.charAt(0) + part.substring(1).toLowerCase(Locale.ROOT))
                .collect(joining());
    }

    public Situation because(String message) {
        return new Situation(this, message);
    }
}
