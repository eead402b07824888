package dev.weir.runtime.engine.checkpoint;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.CheckSpec;
import dev.weir.api.status.Sensitive;
import dev.weir.api.status.Situation;
import dev.weir.runtime.input.admission.FieldPresenceTracker.Presence;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * What an epoch has counted and seen in its input, in addition to the ledger.
 *
 * @param checkFailures how many records have failed each check, by the check's name
 * @param undeclared fields that messages held and the schema lacks
 * @param sample describes one of the latest dead letters
 * @param stragglers how many accepted records may have missed a closed window. An audit cannot check the windows of those.
 * @param fields how regularly each declared field has had a value
 * @param hidesValues false in a commit of an early release, whose texts may quote records and so are never shown
 */
public record Counters(
        Map<String, Long> checkFailures,
        List<String> undeclared,
        @Nullable String sample,
        long stragglers,
        Map<String, Presence> fields,
        boolean hidesValues) {
    public static final Counters NONE = new Counters(Map.of(), List.of(), null, 0, Map.of(), true);

    private static final int MAX_SAMPLE_LENGTH = 500;

    public Counters {
        checkFailures = Collections.unmodifiableMap(new TreeMap<>(checkFailures));
        sample = sample == null || !hidesValues ? null : Situation.shorten(Sensitive.hidden(sample), MAX_SAMPLE_LENGTH);
        fields = Collections.unmodifiableMap(new TreeMap<>(requireNonNullElse(fields, Map.of())));
    }

    public Counters plusBatch(List<SliceResult> slices, Optional<String> newSample, Map<String, Presence> newFields) {
        Map<String, Long> failures = new HashMap<>(checkFailures);
        slices.forEach(slice -> slice.checkFailures().forEach((name, count) -> failures.merge(name, count, Long::sum)));
        return new Counters(
                failures,
                Stream.concat(undeclared.stream(), slices.stream().flatMap(slice -> slice.undeclared().stream()))
                        .distinct()
                        .limit(Undeclared.MAX_NAMES)
                        .toList(),
                newSample.orElse(sample),
                stragglers + slices.stream().mapToLong(SliceResult::partlyLate).sum(),
                newFields,
                true);
    }

    /** Drops the checks that the spec no longer has, and the undeclared fields that the schema now declares. */
    public Counters retainedFor(List<CheckSpec> checks, StructType schema) {
        Map<String, Long> kept = new HashMap<>(checkFailures);
        kept.keySet().retainAll(checks.stream().map(CheckSpec::name).toList());
        return new Counters(
                kept,
                undeclared.stream()
                        .filter(name -> !DeclaredSchema.declares(schema, name))
                        .toList(),
                sample,
                stragglers,
                fields,
                true);
    }

    Counters withCheckFailures(Map<String, Long> failures) {
        return new Counters(failures, undeclared, sample, stragglers, fields, true);
    }

    public Counters withoutSample() {
        return new Counters(checkFailures, undeclared, null, stragglers, fields, true);
    }
}
