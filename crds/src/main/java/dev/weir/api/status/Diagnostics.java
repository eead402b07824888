package dev.weir.api.status;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Diagnostics about a pipeline's input, beyond the ledger's counts. A component that is unknown or empty is null. */
public record Diagnostics(
        @Nullable List<Check> checks,
        @Nullable List<Field> undeclaredFields,
        @Nullable String deadLetterSample,
        @Nullable Integer redriveDone,
        @Nullable String schema,
        @Nullable DeadLetterStatus deadLetters,
        @Nullable RebuildStatus rebuild,
        @Nullable List<LookupStatus> lookups) {
    public static final Diagnostics NONE = new Diagnostics(null, null, null, null, null, null, null, null);

    public record Check(String name, long failed) {}

    public record Field(String name) {}

    public Diagnostics withDeadLetters(@Nullable String sample, @Nullable DeadLetterStatus onTheVolume) {
        return new Diagnostics(checks, undeclaredFields, sample, redriveDone, schema, onTheVolume, rebuild, lookups);
    }

    public Diagnostics withRebuild(@Nullable RebuildStatus status) {
        return new Diagnostics(
                checks, undeclaredFields, deadLetterSample, redriveDone, schema, deadLetters, status, lookups);
    }

    /** One sentence for each component that is set. */
    public List<String> sentences() {
        List<String> sentences = new ArrayList<>();
        if (schema != null) {
            sentences.add("The schema that the messages bring: " + schema);
        }
        if (checks != null) {
            sentences.add("Records that failed each check: "
                    + checks.stream()
                            .map(check -> check.name() + " " + check.failed())
                            .collect(joining(", ")) + ".");
        }
        requireNonNullElse(lookups, List.<LookupStatus>of())
                .forEach(lookup -> sentences.add("The lookup " + lookup.name() + ": " + lookup.hits() + " hits and "
                        + lookup.misses() + " misses, in " + lookup.rows() + " rows that were " + lookup.ageSeconds()
                        + " s old at the last batch."));
        if (undeclaredFields != null) {
            sentences.add("Fields that the schema lacks: "
                    + undeclaredFields.stream().map(Field::name).collect(joining(", "))
                    + ". Declare them, or select _rest to keep them.");
        }
        if (deadLetterSample != null) {
            sentences.add("A recent dead letter: " + deadLetterSample);
        }
        if (deadLetters != null && deadLetters.expired() > 0) {
            sentences.add(deadLetters.expired() + " dead letters have expired under spec.deadLetter.retention.");
        }
        if (redriveDone != null) {
            sentences.add("Redrive " + redriveDone + " is done.");
        }
        if (rebuild != null && rebuild.done() != null) {
            sentences.add("Rebuild " + rebuild.done() + " is done.");
        }
        return sentences;
    }
}
