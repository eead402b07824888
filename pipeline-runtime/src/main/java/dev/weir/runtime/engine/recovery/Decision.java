package dev.weir.runtime.engine.recovery;

import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.output.table.Marker;
import java.util.Optional;

/** What a recovery does next. The {@link RecoveryDecider} chooses it, and {@link Recovery} carries it out. */
sealed interface Decision {
    /** Neither the checkpoint nor the table knows this epoch. */
    record NotBegun() implements Decision {}

    /** The checkpoint is lost. Begin a new one at the table's marker, and decide again. */
    record BeginAt(Marker marker) implements Decision {}

    /** Replace the record of the last batch with this one, and decide again. */
    record Amend(Commit last) implements Decision {}

    /** The table is ahead of the checkpoint. Ask the backup whether it can close the gap, and decide again. */
    record AskBackup(Marker marker, long lastBatchId) implements Decision {}

    /** Go on after this commit, which the checkpoint has. The batches of a replay come first. */
    record Resume(Commit last, Optional<Replay> replay) implements Decision {}

    /** Store this commit in the checkpoint, and go on after it. */
    record Finish(Commit last) implements Decision {}

    /** The checkpoint has no record of the table's last batch. Make one of the marker, and go on after it. */
    record Adopt(Marker marker) implements Decision {}
}
