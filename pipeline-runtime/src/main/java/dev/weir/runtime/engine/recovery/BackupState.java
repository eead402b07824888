package dev.weir.runtime.engine.recovery;

import dev.weir.runtime.common.failure.Failure;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What a recovery has learnt from the backup so far. A failure of the backup is thrown only once the recovery turns out to need it.
 *
 * @param configured whether the spec has a backup
 * @param asked whether the backup has been asked for the batches by which the table is ahead
 * @param replay those batches, if the backup has them all
 * @param givenUp why the backup cannot bring the checkpoint up to date
 */
record BackupState(
        boolean configured,
        boolean asked,
        Optional<Replay> replay,
        @Nullable String givenUp,
        @Nullable Failure failure) {
    /** Call this before going on without the backup, because the next backup would delete this one's dead letters for good. */
    void requireNoFailure() {
        if (failure != null) {
            throw failure;
        }
    }

    /** Says why the backup cannot help, followed by a space. Empty if the spec has no backup. */
    String whyUnusable() {
        if (!configured) {
            return "";
        }
        return givenUp == null
                ? "There is no backup of this epoch. "
                : "The backup cannot be brought up to date, as " + givenUp + ". ";
    }
}
