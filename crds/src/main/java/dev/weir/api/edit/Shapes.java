package dev.weir.api.edit;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.UpsertSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import java.util.Collection;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Stream;

/** A shape is what may not change within an epoch, by the field that decides it. Operator and runtime refuse in the same words. */
public final class Shapes {
    private Shapes() {}

    /** Each entry that differs, in words. */
    public static Map<String, String> changes(Map<String, String> before, Map<String, String> after) {
        Map<String, String> changes = new TreeMap<>();
        Stream.concat(before.keySet().stream(), after.keySet().stream())
                .filter(field -> !Objects.equals(before.get(field), after.get(field)))
                .forEach(field -> changes.put(
                        field, change(field, before.getOrDefault(field, ""), after.getOrDefault(field, ""))));
        return changes;
    }

    public static String change(String field, Object before, Object after) {
        return field + " was [" + before + "] and is now [" + after + "]";
    }

    public static Situation refusal(Collection<String> changes) {
        return Reason.INCOMPATIBLE_CHANGE.because(
                "The checkpoint cannot take this edit: " + String.join("; ", changes)
                        + ". Revert it, or raise spec.checkpoint.epoch to start afresh. That reads the source again, so if the sink only appends, also name a new one, or set spec.source.kafka.startAt to group.");
    }

    /** What gives the stored rows their meaning, beside their keys. */
    public static Map<String, String> of(UpsertSpec upsert) {
        return Map.of(
                "spec.upsert.version",
                requireNonNullElse(upsert.version(), "").toLowerCase(Locale.ROOT),
                "spec.upsert.onDelete",
                upsert.marks() ? "mark" : "remove");
    }
}
