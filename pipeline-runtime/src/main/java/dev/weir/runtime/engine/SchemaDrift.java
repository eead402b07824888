package dev.weir.runtime.engine;

import dev.weir.api.status.Reason;
import dev.weir.api.status.Warning;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Counters;
import dev.weir.runtime.input.admission.FieldPresenceTracker.Census;
import dev.weir.runtime.input.admission.FieldPresenceTracker.Presence;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.input.format.decoder.Undeclared;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Detects misspelt and renamed fields, by comparing the declared fields that a batch's records lack with the undeclared ones that they have. */
final class SchemaDrift {
    private final Commit last;
    private final List<SliceResult> slices;
    private final List<Census> counts;
    private final Map<String, Presence> inBatch = new TreeMap<>();

    SchemaDrift(Commit last, List<SliceResult> slices) {
        this.last = last;
        this.slices = slices;
        this.counts = slices.stream()
                .map(SliceResult::census)
                .filter(census -> !census.fields().isEmpty())
                .toList();
        counts.forEach(census ->
                census.fields().forEach((name, presence) -> inBatch.merge(name, presence, SchemaDrift::combine)));
    }

    private static Presence combine(Presence one, Presence other) {
        if (one == other) {
            return one;
        }
        return one == Presence.SOMETIMES || other == Presence.SOMETIMES ? Presence.SOMETIMES : Presence.DISAPPEARED;
    }

    private static Presence followedBy(Presence earlier, Presence later) {
        return earlier == Presence.ALWAYS || later == Presence.NEVER ? combine(earlier, later) : Presence.SOMETIMES;
    }

    /** The presence of each declared field over the whole epoch, including this batch. */
    Map<String, Presence> fields() {
        Map<String, Presence> before = last.counters().fields();
        Map<String, Presence> all = new TreeMap<>(inBatch);
        all.replaceAll(
                (name, presence) -> before.containsKey(name) ? followedBy(before.get(name), presence) : presence);
        return all.isEmpty() ? before : all;
    }

    /** Throws a {@link Failure} if the first batch that declares a field has no value for it, and its records have a field of nearly that name. */
    void requireNoMisspeltField(MessageSample sent) {
        Map<String, Presence> known = last.counters().fields();
        if (known.isEmpty() && last.records().accepted() > 0) {
            return;
        }
        inBatch.forEach((field, presence) -> {
            if (presence == Presence.NEVER && !known.containsKey(field)) {
                slices.stream()
                        .flatMap(slice ->
                                Stream.concat(slice.undeclared().stream(), slice.census().undeclaredAtFirst().stream()))
                        .filter(name -> Undeclared.isMisspeltAs(name, field) && sent.showsAsMisspelt(field, name))
                        .findFirst()
                        .ifPresent(name -> {
                            throw new Failure(
                                    Reason.SCHEMA_MISMATCH,
                                    "No record has a value for the declared field " + field + ", and the records have "
                                            + name + ", which the schema lacks. Write " + name
                                            + " in spec.source.schema instead, or beside it if they are two fields, and this batch is read again.");
                        });
            }
        });
    }

    /** The undeclared fields that the first record of every slice has. */
    private Stream<String> undeclaredInEach() {
        return counts.stream()
                .limit(1)
                .flatMap(first -> first.undeclaredAtFirst().stream())
                .filter(name -> counts.stream()
                        .allMatch(census -> census.undeclaredAtFirst().contains(name)));
    }

    /** Warns if a field that every record had disappears in the same batch in which an undeclared one appears. */
    Optional<Warning> replacement() {
        Counters before = last.counters();
        List<String> usual = before.fields().isEmpty() ? undeclaredInEach().toList() : before.undeclared();
        List<String> appeared = slices.stream()
                .flatMap(slice -> slice.undeclared().stream())
                .distinct()
                .filter(name -> !usual.contains(name))
                .toList();
        List<String> disappeared = fields().entrySet().stream()
                .filter(field -> field.getValue() == Presence.DISAPPEARED
                        && before.fields().getOrDefault(field.getKey(), Presence.ALWAYS) == Presence.ALWAYS)
                .map(Map.Entry::getKey)
                .toList();
        return disappeared.isEmpty() || appeared.isEmpty() || usual.size() >= Undeclared.MAX_NAMES
                ? Optional.empty()
                : Optional.of(
                        new Warning(
                                Warning.FIELD_REPLACED,
                                "Every record had " + String.join(", ", disappeared)
                                        + ". The latest ones lack that, so it is null in their rows, and they have "
                                        + String.join(", ", appeared)
                                        + ", which the schema lacks. If the producer has renamed a field, declare both names, and coalesce them in spec.transform.select."));
    }
}
