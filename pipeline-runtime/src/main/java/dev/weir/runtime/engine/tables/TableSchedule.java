package dev.weir.runtime.engine.tables;

import dev.weir.runtime.engine.RouteRunner;
import dev.weir.runtime.engine.Step;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** Decides when one table needs a turn. It only keeps times, and any thread may call it. */
final class TableSchedule {
    private static final Duration CLOSE_AFTER = Duration.ofMinutes(5);

    /** A quiet table is opened for upkeep after this pause, which doubles each time. Its files still turn cold, and its versions still expire. */
    private static final Duration FIRST_UPKEEP_PAUSE = Duration.ofHours(1);

    private static final Duration MAX_UPKEEP_PAUSE = Duration.ofDays(1);
    private static final Duration FIRST_RETRY_PAUSE = Duration.ofSeconds(2);
    private static final Duration MAX_RETRY_PAUSE = Duration.ofSeconds(30);

    /** Someone may have mended the sink or the topic, which restarts no driver. */
    private static final Duration RETRY_OF_A_STALL = Duration.ofMinutes(5);

    private final boolean once;
    private State state;
    private boolean open;
    private boolean sourceChanged;
    private boolean inUpkeep;
    private long lag;
    private Instant nextBatch = Instant.EPOCH;
    private Instant nextUpkeep = Instant.EPOCH;
    private Instant nextPurge = Instant.MAX;
    private Instant closeAt = Instant.EPOCH;
    private Duration upkeepPause = FIRST_UPKEEP_PAUSE;
    private Duration retryPause = FIRST_RETRY_PAUSE;

    private enum State {
        /** A batch is due only if the source has changed. */
        FOLLOWING,

        /** A batch is due whatever the source shows. */
        UNFINISHED,

        /** As the last, but there is no table to maintain. */
        FAILING,

        /** Under {@code trigger.once}, only the last upkeep is left. */
        COMPLETED,

        ENDED
    }

    TableSchedule(boolean once, boolean suspended) {
        this.once = once;
        this.state = suspended ? State.ENDED : once ? State.UNFINISHED : State.FOLLOWING;
    }

    /** The turns that the table needs, now or later. */
    synchronized List<Turn> turns() {
        var batch = new Turn(lag > RouteRunner.SMALL_BATCH ? Turn.Kind.LARGE_BATCH : Turn.Kind.BATCH, nextBatch);
        var upkeep = new Turn(Turn.Kind.UPKEEP, nextUpkeep);
        List<Turn> busy = open ? List.of(batch, upkeep) : List.of(batch);
        boolean mayClose = open && !inUpkeep && nextUpkeep.isAfter(closeAt);
        List<Turn> quiet = mayClose ? List.of(new Turn(Turn.Kind.CLOSE, closeAt), upkeep) : List.of(upkeep);
        return switch (state) {
            case FOLLOWING -> sourceChanged ? busy : quiet;
            case UNFINISHED -> busy;
            case FAILING -> List.of(batch);
            case COMPLETED -> List.of(upkeep);
            case ENDED -> List.of();
        };
    }

    synchronized void sawSource(boolean changed, long offsetsBehind) {
        sourceChanged = changed;
        lag = offsetsBehind;
    }

    synchronized void purgeAt(Optional<Instant> due) {
        nextPurge = due.orElse(Instant.MAX);
    }

    synchronized void opened() {
        open = true;
    }

    synchronized void closed() {
        open = false;
        inUpkeep = false;
    }

    synchronized boolean isOpen() {
        return open;
    }

    /** The open table that has been quiet for longest has the earliest. */
    synchronized Instant closeAt() {
        return closeAt;
    }

    /** Closing a table in upkeep would start that over. */
    synchronized boolean mayMakeRoom() {
        return open && !inUpkeep;
    }

    synchronized boolean hasEnded() {
        return state == State.ENDED;
    }

    /** {@code forRecords} is false if the table took the step only because it was opened for upkeep. */
    synchronized void stepped(Step step, boolean forRecords, Instant now) {
        if (step instanceof Step.Waiting) {
            failed(now);
            return;
        }
        retryPause = FIRST_RETRY_PAUSE;
        nextBatch = step instanceof Step.Due due && due.at().isAfter(now) ? due.at() : now;
        nextUpkeep = Collections.min(List.of(nextUpkeep, now));
        closeAt = forRecords ? now.plus(CLOSE_AFTER) : now;
        inUpkeep = !forRecords || step instanceof Step.Completed;
        upkeepPause = forRecords ? FIRST_UPKEEP_PAUSE : upkeepPause;
        if (step instanceof Step.Completed) {
            state = State.COMPLETED;
        } else {
            state = once || step instanceof Step.AtOnce ? State.UNFINISHED : State.FOLLOWING;
        }
    }

    /** A quiet table keeps its place in the queue until its upkeep is done. One with new records takes turns with its own batches. */
    synchronized void maintained(boolean mayHaveMore, Instant now) {
        inUpkeep = mayHaveMore;
        if (!mayHaveMore) {
            // A purge that is overdue has failed, and is tried again like a stall.
            nextUpkeep = Collections.min(
                    List.of(now.plus(upkeepPause), nextPurge.isAfter(now) ? nextPurge : now.plus(RETRY_OF_A_STALL)));
            upkeepPause = Collections.min(List.of(upkeepPause.multipliedBy(2), MAX_UPKEEP_PAUSE));
        } else if (sourceChanged || state == State.UNFINISHED) {
            nextUpkeep = now;
        }
    }

    synchronized void failed(Instant now) {
        inUpkeep = false;
        state = State.FAILING;
        nextBatch = now.plus(retryPause);
        retryPause = Collections.min(List.of(retryPause.multipliedBy(2), MAX_RETRY_PAUSE));
    }

    synchronized void stalled(Instant now) {
        state = once ? State.ENDED : State.FAILING;
        nextBatch = now.plus(RETRY_OF_A_STALL);
    }

    synchronized void retryAtOnce() {
        state = State.FAILING;
        nextBatch = Instant.EPOCH;
    }

    synchronized void end() {
        state = State.ENDED;
    }
}
