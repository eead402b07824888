package dev.weir.api.edit;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.UpsertSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import java.util.Collection;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Compares two fingerprints, each of which maps a spec field to a value that may not change within an epoch. The operator
 * and the runtime both use it, so they refuse an edit with the same message.
 */
public final class FingerprintChanges {
    private FingerprintChanges() {}

    /** A description of each entry that differs, by its field. */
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
        return Reason.INCOMPATIBLE_CHANGE.because("The checkpoint cannot take this edit: " + String.join("; ", changes)
                + ". Revert it, or raise spec.checkpoint.epoch to start afresh. That reads the source again, so if the sink only appends, also name a new one, or set spec.source.kafka.startAt to group."
                + (changes.stream().allMatch(change -> isOfTheState(change.split(" ", 2)[0]))
                        ? " A table that can be rebuilt takes the edit together with a raised spec.rebuild.run and no range."
                        : ""));
    }

    /** Whether the entry describes only the state of dedupe or an aggregate, which a rebuild of the whole table makes anew. */
    public static boolean isOfTheState(String field) {
        return field.startsWith("spec.aggregate.")
                || field.startsWith("spec.dedupe.")
                || Set.of("spec.watermark.column", "spec.state.store", "spec.timeZone", "spec.source.schema")
                        .contains(field);
    }

    /** The fingerprint entries of an upsert other than its keys. They decide what the stored rows mean. */
    public static Map<String, String> of(UpsertSpec upsert) {
        return Map.of(
                "spec.upsert.version",
                requireNonNullElse(upsert.version(), "").toLowerCase(Locale.ROOT),
                "spec.upsert.onDelete",
                upsert.softDeletes() ? "mark" : "remove");
    }

    /** The expression may change, but not whether there is one: without it a table's position is in other topics. */
    public static Map<String, String> ofRouting(boolean routesRecords) {
        return Map.of("spec.route.by", routesRecords ? "set" : "not set");
    }
}
