package dev.weir.runtime.engine.recovery;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.engine.backup.Restore;
import dev.weir.runtime.output.table.Marker;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Asks the backup for what a recovery lacks, and keeps the answers as a {@link BackupState}. */
final class BackupRecovery {
    private static final Logger LOG = LoggerFactory.getLogger(BackupRecovery.class);

    private final Optional<Restore> own;
    private final Optional<Restore> predecessors;
    private @Nullable Marker askedFor;
    private Optional<Replay> replay = Optional.empty();
    private @Nullable String givenUp;
    private @Nullable Failure failure;

    BackupRecovery(Optional<Restore> own, Optional<Restore> predecessors) {
        this.own = own;
        this.predecessors = predecessors;
    }

    BackupState stateFor(Optional<Marker> inTable) {
        boolean asked = inTable.filter(marker -> marker.isSameBatch(askedFor)).isPresent();
        return new BackupState(
                own.isPresent(), asked, replay.filter(any -> asked && givenUp == null), givenUp, failure);
    }

    /** Restores the latest backup to a volume that has no checkpoint. */
    void restore() throws IOException {
        try {
            if (own.isPresent() && !own.get().run() && predecessors.isPresent()) {
                predecessors.get().run();
            }
        } catch (Failure e) {
            LOG.debug("No backup was restored", e);
            failure = e;
        }
    }

    /** Returns true if a later backup has replaced the checkpoint. Otherwise it looks in the journal for the batches that the checkpoint lacks. */
    boolean catchUp(Marker inTable, long lastBatchId) throws IOException {
        try {
            if (own.isPresent() && own.get().runIfNewer(lastBatchId, inTable)) {
                return true;
            }
        } catch (Failure e) {
            failure = e;
        }
        askedFor = inTable;
        replay = own.isPresent() ? findReplay(inTable, lastBatchId) : Optional.empty();
        return false;
    }

    private Optional<Replay> findReplay(Marker marker, long after) {
        try {
            Optional<Replay> found = Replay.of(marker, after, List.of())
                    .or(() -> Replay.of(
                            marker,
                            after,
                            Stream.concat(own.stream(), predecessors.stream())
                                    .flatMap(store -> store.entriesAfter(marker.queryId(), after).stream())
                                    .toList()));
            if (found.isEmpty()) {
                giveUp("not all of the batches after " + after + " are on record");
            }
            return found;
        } catch (Failure e) {
            failure = e;
            return Optional.empty();
        }
    }

    void giveUp(String why) {
        givenUp = why;
    }
}
