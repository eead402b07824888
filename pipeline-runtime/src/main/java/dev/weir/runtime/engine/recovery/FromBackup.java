package dev.weir.runtime.engine.recovery;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.engine.backup.Restore;
import dev.weir.runtime.output.sink.Marker;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a backup can do for one recovery. Its failures wait until it is known that the pipeline cannot do without it. */
final class FromBackup {
    private static final Logger LOG = LoggerFactory.getLogger(FromBackup.class);

    private final Optional<Restore> restore;
    private final Optional<Restore> ofThePredecessor;
    private @Nullable Failure trouble;
    private @Nullable String givenUp;

    FromBackup(Optional<Restore> restore, Optional<Restore> ofThePredecessor) {
        this.ofThePredecessor = ofThePredecessor;
        this.restore = restore;
    }

    void restore() throws IOException {
        try {
            if (restore.isPresent() && !restore.get().run() && ofThePredecessor.isPresent()) {
                ofThePredecessor.get().run();
            }
        } catch (Failure e) {
            LOG.debug("No backup was restored", e);
            trouble = e;
        }
    }

    /** Returns whether a later backup has replaced the checkpoint. */
    boolean restoreOver(long committed, Marker sink) throws IOException {
        try {
            return restore.isPresent() && restore.get().runOver(committed, sink);
        } catch (Failure e) {
            trouble = e;
            return false;
        }
    }

    Optional<Replay> replay(Marker marker, long after) {
        if (restore.isEmpty() || givenUp != null) {
            return Optional.empty();
        }
        try {
            Optional<Replay> replay = Replay.of(marker, after, List.of())
                    .or(() -> Replay.of(
                            marker,
                            after,
                            Stream.concat(restore.stream(), ofThePredecessor.stream())
                                    .flatMap(store -> store.stepsAfter(marker.queryId(), after).stream())
                                    .toList()));
            if (replay.isEmpty()) {
                giveUp("not all of the batches after " + after + " are on record");
            }
            return replay;
        } catch (Failure e) {
            trouble = e;
            return Optional.empty();
        }
    }

    void giveUp(String why) {
        givenUp = why;
    }

    /** Before going on without the backup: the next one would prune its dead letters for good. */
    void requireNoTrouble() {
        if (trouble != null) {
            throw trouble;
        }
    }

    /** A sentence and a space, or nothing if the spec has no backup. */
    String whyUseless() {
        if (restore.isEmpty()) {
            return "";
        }
        return givenUp == null
                ? "There is no backup of this epoch. "
                : "The backup cannot be brought up to date, as " + givenUp + ". ";
    }
}
