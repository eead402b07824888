package dev.weir.runtime.output.upsert;

import dev.weir.api.status.Reason;
import dev.weir.api.status.Sensitive;
import dev.weir.api.status.Situation;
import dev.weir.api.status.Warning;
import dev.weir.runtime.common.failure.BatchTooShortException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.table.OutOfDate;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Handles the changes that one batch cannot apply, as {@code onMissedChange} says: it stalls, or lists their keys as {@link OutOfDate}. */
final class MissedChanges {
    private static final int MAX_CAUSE_LENGTH = 400;

    private final boolean stops;
    private final Set<String> keys;
    private @Nullable String lastCause;
    private long untracked;
    private String lastUntracked = "";

    MissedChanges(OutOfDate before, boolean stops) {
        this.stops = stops;
        keys = new LinkedHashSet<>(before.keys().keySet());
        lastCause = before.lastCause();
    }

    MissedChanges copy() {
        var copy = new MissedChanges(outOfDate(), stops);
        copy.untracked = untracked;
        copy.lastUntracked = lastUntracked;
        return copy;
    }

    /** For a change that no later one can repair. A redriven change never stalls the batch. */
    void add(Change change, String cause) {
        add(change, cause, null);
    }

    /** For a change that lacks a value, which a later one may bring. The engine tries a longer batch before it stalls. */
    void addRepairable(Change change, String cause) {
        add(change, cause, new BatchTooShortException(true));
    }

    /** The same for a change that the table has refused. */
    void addRefused(Change change, String cause) {
        add(change, cause, new BatchTooShortException(false));
    }

    private void add(Change change, String cause, @Nullable Throwable remedy) {
        if (stops && !change.sent().again()) {
            throw new Failure(
                    Reason.CHANGE_MISSED,
                    "The change at " + change.sent().place()
                            + (change.key() == null ? "" : Sensitive.of(" of " + change.key()))
                            + " cannot be applied, so its batch is not committed: " + cause
                            + ". After an edit of the spec the change is read again. To go on without it, set spec.upsert.onMissedChange to continue,"
                            + " and have the source send the row again.",
                    remedy);
        }
        markOutOfDate(change.key(), change.sent().place() + ": " + cause);
    }

    /** Lists the key, and never stalls. Called directly, it is for a row whose repair is known to be on its way. */
    void markOutOfDate(@Nullable String key, String why) {
        String cause = Situation.shorten(Sensitive.hidden(why), MAX_CAUSE_LENGTH);
        if (key != null && (keys.remove(key) || keys.size() < OutOfDate.MAX_KEYS)) {
            keys.add(key);
            lastCause = cause;
        } else {
            untracked++;
            lastUntracked = cause;
        }
    }

    boolean isOutOfDate(@Nullable String key) {
        return keys.contains(key);
    }

    void markUpToDate(@Nullable String key) {
        keys.remove(key);
    }

    OutOfDate outOfDate() {
        return OutOfDate.of(keys, lastCause);
    }

    /** Warns of the rows that could not be listed, and whose repair therefore cannot be noticed. */
    List<Warning> warnings() {
        return untracked == 0
                ? List.of()
                : List.of(new Warning(
                        Warning.ROWS_OUT_OF_DATE,
                        "Rows that cannot be listed have missed a change: no message key names them, or the list is full at "
                                + OutOfDate.MAX_KEYS + ". See the dead letters. The last cause: " + lastUntracked));
    }
}
