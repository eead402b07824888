package dev.weir.runtime.engine.checkpoint;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.CheckSpec;
import dev.weir.api.status.Sensitive;
import dev.weir.api.status.Situation;
import dev.weir.runtime.input.admission.FieldWatch.Presence;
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
 * What an epoch has found in its input, beside the ledger.
 *
 * @param checkFailures by the name of each check that any record has failed
 * @param undeclared fields that messages held and the schema lacks
 * @param sample one of the latest dead letters, in words
 * @param stragglers accepted records that may have missed a window which had closed, so that an audit cannot tell what it holds
 * @param fields in which records each declared field has had a value
 * @param hidesValues false where a runtime stored it whose texts may quote a record, so that none of those is shown
 */
public record Tally(
        Map<String, Long> checkFailures,
        List<String> undeclared,
        @Nullable String sample,
        long stragglers,
        Map<String, Presence> fields,
        boolean hidesValues) {
    public static final Tally NONE = new Tally(Map.of(), List.of(), null, 0, Map.of(), true);

    private static final int MAX_SAMPLE_LENGTH = 500;

    public Tally {
        checkFailures = Collections.unmodifiableMap(new TreeMap<>(checkFailures));
        sample = sample == null || !hidesValues ? null : Situation.shorten(Sensitive.hidden(sample), MAX_SAMPLE_LENGTH);
        fields = Collections.unmodifiableMap(new TreeMap<>(requireNonNullElse(fields, Map.of())));
    }

    public Tally after(List<SliceResult> slices, Optional<String> newSample, Map<String, Presence> newFields) {
        Map<String, Long> failures = new HashMap<>(checkFailures);
        slices.forEach(slice -> slice.checkFailures().forEach((name, count) -> failures.merge(name, count, Long::sum)));
        return new Tally(
                failures,
                Stream.concat(undeclared.stream(), slices.stream().flatMap(slice -> slice.undeclared().stream()))
                        .distinct()
                        .limit(Undeclared.MAX_NAMES)
                        .toList(),
                newSample.orElse(sample),
                stragglers + slices.stream().mapToLong(SliceResult::stragglers).sum(),
                newFields,
                true);
    }

    /** Without the checks that an edit has removed, and the fields that it has declared. */
    public Tally under(List<CheckSpec> checks, StructType schema) {
        Map<String, Long> kept = new HashMap<>(checkFailures);
        kept.keySet().retainAll(checks.stream().map(CheckSpec::name).toList());
        return new Tally(
                kept,
                undeclared.stream()
                        .filter(name -> !DeclaredSchema.declares(schema, name))
                        .toList(),
                sample,
                stragglers,
                fields,
                true);
    }

    Tally with(Map<String, Long> failures) {
        return new Tally(failures, undeclared, sample, stragglers, fields, true);
    }

    public Tally withoutSample() {
        return new Tally(checkFailures, undeclared, null, stragglers, fields, true);
    }
}
