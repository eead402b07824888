package dev.weir.runtime.output.sink;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.weir.api.status.Situation;
import dev.weir.api.status.Warning;
import java.io.Serializable;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The keys whose rows are not the source's, because a change of them was lost on the way. A key stays here until a later change
 * replaces or deletes its whole row.
 *
 * @param keys oldest first, the last few with their causes
 */
public record OutOfDate(Map<String, String> keys) implements Serializable {
    public static final OutOfDate NONE = new OutOfDate(Map.of());
    public static final int MOST_KEYS = 1000;

    private static final int KEYS_SHOWN = 5;

    public static OutOfDate of(Map<String, String> causes) {
        Map<String, String> kept = new LinkedHashMap<>();
        causes.forEach((key, cause) -> kept.put(key, kept.size() < causes.size() - KEYS_SHOWN ? "" : cause));
        return new OutOfDate(kept);
    }

    public Optional<Warning> warning() {
        List<String> all = List.copyOf(keys.keySet());
        if (all.isEmpty()) {
            return Optional.empty();
        }
        String cause = requireNonNull(keys.get(all.get(all.size() - 1)));
        String named = all.stream()
                .skip(Math.max(0, all.size() - KEYS_SHOWN))
                .map(key -> Situation.shorten(key, 200 / Math.min(all.size(), KEYS_SHOWN)))
                .collect(joining("; "));
        return Optional.of(new Warning(
                Warning.ROWS_OUT_OF_DATE,
                (all.size() == 1 ? "The row of " + named + " has" : all.size() + " rows, such as " + named + ", have")
                        + " missed a change. Mend the cause, and have the source send each whole row again."
                        + (cause.isEmpty() ? " The dead letters say why." : " The last cause: " + cause)));
    }
}
