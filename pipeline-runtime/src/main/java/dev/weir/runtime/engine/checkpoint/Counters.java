package dev.weir.runtime.engine.checkpoint;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.weir.api.spec.CheckSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.LookupStatus;
import dev.weir.api.status.Sensitive;
import dev.weir.api.status.Situation;
import dev.weir.runtime.input.admission.FieldPresenceTracker.Presence;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.lookup.LookupTally;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.time.Duration;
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
 * @param lookups in the order of their names
 * @param hidesValues false in a commit of an early release, whose texts may quote records and so are never shown
 */
public record Counters(
        Map<String, Long> checkFailures,
        List<String> undeclared,
        @Nullable String sample,
        long stragglers,
        Map<String, Presence> fields,
        @JsonInclude(JsonInclude.Include.NON_EMPTY) List<LookupStatus> lookups,
        boolean hidesValues) {
    public static final Counters NONE = new Counters(Map.of(), List.of(), null, 0, Map.of(), List.of(), true);

    private static final int MAX_SAMPLE_LENGTH = 500;

    public Counters {
        checkFailures = Collections.unmodifiableMap(new TreeMap<>(checkFailures));
        sample = sample == null || !hidesValues ? null : Situation.shorten(Sensitive.hidden(sample), MAX_SAMPLE_LENGTH);
        lookups = requireNonNullElse(lookups, List.of());
        fields = Collections.unmodifiableMap(new TreeMap<>(requireNonNullElse(fields, Map.of())));
    }

    public Counters plusBatch(
            BatchPlan plan, List<SliceResult> slices, Optional<String> newSample, Map<String, Presence> newFields) {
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
                plan.lookups() == null ? lookups : lookupsAfter(plan, slices),
                true);
    }

    private List<LookupStatus> lookupsAfter(BatchPlan plan, List<SliceResult> slices) {
        Map<String, LookupStatus> all = new TreeMap<>();
        lookups.forEach(lookup -> all.put(lookup.name(), lookup));
        plan.lookupsOrNone().versions().forEach((name, version) -> {
            List<LookupTally> tallies = slices.stream()
                    .flatMap(slice -> slice.lookups().stream())
                    .filter(tally -> tally.name().equals(name))
                    .toList();
            all.merge(
                    name,
                    new LookupStatus(
                            name,
                            tallies.stream().mapToLong(LookupTally::hits).sum(),
                            tallies.stream().mapToLong(LookupTally::misses).sum(),
                            version.rows(),
                            Math.max(
                                    0,
                                    Duration.between(version.readAt(), plan.plannedAt())
                                            .toSeconds())),
                    LookupStatus::followedBy);
        });
        return List.copyOf(all.values());
    }

    /** Drops the checks and the lookups that the spec no longer has, and the undeclared fields that the schema now declares. */
    public Counters retainedFor(PipelineSpec spec, StructType schema) {
        Map<String, Long> kept = new HashMap<>(checkFailures);
        kept.keySet().retainAll(spec.checks().stream().map(CheckSpec::name).toList());
        return new Counters(
                kept,
                undeclared.stream()
                        .filter(name -> !DeclaredSchema.declares(schema, name))
                        .toList(),
                sample,
                stragglers,
                fields,
                lookups.stream()
                        .filter(counted -> spec.lookups().stream()
                                .anyMatch(lookup -> lookup.name().equals(counted.name())))
                        .toList(),
                true);
    }

    Counters withCheckFailures(Map<String, Long> failures) {
        return new Counters(failures, undeclared, sample, stragglers, fields, lookups, true);
    }

    public Counters withoutSample() {
        return new Counters(checkFailures, undeclared, null, stragglers, fields, lookups, true);
    }
}
