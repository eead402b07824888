package dev.weir.runtime.output.upsert;

import dev.weir.api.status.Warning;
import dev.weir.runtime.output.sink.OutOfDate;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Follows the keys that are {@link OutOfDate} through one batch. */
final class MissedChanges {
    private final Set<String> keys;
    private @Nullable String lastCause;
    private long untracked;
    private String lastUntracked = "";

    MissedChanges(OutOfDate before) {
        keys = new LinkedHashSet<>(before.keys().keySet());
        lastCause = before.lastCause();
    }

    void add(@Nullable String key, String cause) {
        if (key != null && (keys.remove(key) || keys.size() < OutOfDate.MOST_KEYS)) {
            keys.add(key);
            lastCause = cause;
        } else {
            untracked++;
            lastUntracked = cause;
        }
    }

    void mend(@Nullable String key) {
        keys.remove(key);
    }

    OutOfDate outOfDate() {
        return OutOfDate.of(keys, lastCause);
    }

    /** For the changes that nothing can be seen to mend. */
    List<Warning> warnings() {
        return untracked == 0
                ? List.of()
                : List.of(new Warning(
                        Warning.ROWS_OUT_OF_DATE,
                        "Rows that cannot be listed have missed a change: no message key names them, or the list is full at "
                                + OutOfDate.MOST_KEYS + ". See the dead letters. The last cause: " + lastUntracked));
    }
}
