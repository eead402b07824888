package dev.weir.api.status;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a pipeline has found in its input, beside the ledger's counts. What is not known or empty is null. */
public record Findings(
        @Nullable List<Check> checks,
        @Nullable List<Field> undeclaredFields,
        @Nullable String deadLetterSample,
        @Nullable Integer redriveDone,
        @Nullable String schema) {
    public static final Findings NONE = new Findings(null, null, null, null);

    /** Findings of a pipeline that declares its schema. */
    public Findings(
            @Nullable List<Check> checks,
            @Nullable List<Field> undeclaredFields,
            @Nullable String deadLetterSample,
            @Nullable Integer redriveDone) {
        this(checks, undeclaredFields, deadLetterSample, redriveDone, null);
    }

    public record Check(String name, long failed) {}

    public record Field(String name) {}

    /** A sentence for each kind of finding. */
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
        if (undeclaredFields != null) {
            sentences.add("Fields that the schema lacks: "
                    + undeclaredFields.stream().map(Field::name).collect(joining(", "))
                    + ". Declare them, or select _rest to keep them.");
        }
        if (deadLetterSample != null) {
            sentences.add("A recent dead letter: " + deadLetterSample);
        }
        if (redriveDone != null) {
            sentences.add("Redrive " + redriveDone + " is done.");
        }
        return sentences;
    }
}
