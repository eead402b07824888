package dev.weir.runtime.engine.recovery;

import dev.weir.runtime.common.failure.Failure;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What the backup has done for a recovery so far. Its failure waits until it is known that the pipeline cannot do without the backup.
 *
 * @param configured whether the spec has a backup
 * @param asked whether it has been asked for the batches by which the table is ahead
 * @param replay those batches, if it has them all
 * @param givenUp why it cannot bring the checkpoint up to date
 */
record BackupState(
        boolean configured,
        boolean asked,
        Optional<Replay> replay,
        @Nullable String givenUp,
        @Nullable Failure failure) {
    /** Before going on without the backup. The next backup would remove this one's dead letters for good. */
    void requireNoFailure() {
        if (failure != null) {
            throw failure;
        }
    }

    /** A sentence and a space, or nothing if the spec has no backup. */
    String whyUseless() {
        if (!configured) {
            return "";
        }
        return givenUp == null
                ? "There is no backup of this epoch. "
                : "The backup cannot be brought up to date, as " + givenUp + ". ";
    }
}
