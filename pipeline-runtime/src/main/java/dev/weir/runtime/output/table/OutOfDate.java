package dev.weir.runtime.output.table;

import static java.util.stream.Collectors.toMap;

import com.google.common.collect.Sets;
import dev.weir.api.status.Warning;
import java.io.Serializable;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The keys whose rows differ from the source's, because a change was missed. A key stays here until a later change replaces or
 * deletes its whole row.
 *
 * @param keys oldest first. The stored format is a map, whose values are empty. No status shows the keys, as they are user data.
 * @param lastCause why the last key was added
 */
public record OutOfDate(Map<String, String> keys, @Nullable String lastCause) implements Serializable {
    public static final OutOfDate NONE = new OutOfDate(Map.of(), null);
    public static final int MAX_KEYS = 1000;

    public static OutOfDate of(Collection<String> keys, @Nullable String lastCause) {
        return keys.isEmpty()
                ? NONE
                : new OutOfDate(
                        keys.stream().collect(toMap(key -> key, key -> "", (one, same) -> one, LinkedHashMap::new)),
                        lastCause);
    }

    public OutOfDate and(OutOfDate later) {
        return of(
                Sets.union(keys.keySet(), later.keys.keySet()).stream()
                        .limit(MAX_KEYS)
                        .toList(),
                later.lastCause == null ? lastCause : later.lastCause);
    }

    public Optional<Warning> warning() {
        Set<String> all = keys.keySet();
        if (all.isEmpty()) {
            return Optional.empty();
        }

        return Optional.of(new Warning(
                Warning.ROWS_OUT_OF_DATE,
                (all.size() == 1 ? "A row has" : all.size() + " rows have")
                        + " missed a change. Mend the cause, and have the source send each whole row again."
                        + (lastCause == null ? "" : " The last cause: " + lastCause)));
    }
}
