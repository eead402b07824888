package dev.weir.api.validation;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.TableSpecs;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;

/** Collects validation errors, so that all are reported at once. */
public final class Problems {
    private final Set<Problem> found = new LinkedHashSet<>();

    public void add(String field, String message) {
        found.add(new Problem(field, message));
    }

    public void addIf(boolean wrong, String field, String message) {
        if (wrong) {
            add(field, message);
        }
    }

    /** Reports each field of the object that is not a known one. The prefix is the object's path with its dot. */
    public void addUnknownFields(String prefix, JsonNode object, List<String> known) {
        object.forEachEntry((name, value) ->
                addIf(!known.contains(name), prefix + name, "is not a field; " + Suggestions.remedy(name, known)));
    }

    /** Blames an entry of {@code spec.tables} for the mistakes in the spec of its tables. */
    public void addOfEntry(TableSpecs tables, int index, InvalidSpecException mistakes) {
        String entry = "spec.tables[" + index + "]";
        for (Problem problem : mistakes.problems()) {
            tables.entryFieldFor(problem.field())
                    .ifPresentOrElse(
                            field -> add(entry + "." + field, problem.message()),
                            () -> add(entry, "makes a table whose " + problem.field() + " " + problem.message()));
        }
    }

    /** Blames an entry of {@code spec.lookups} for the mistakes in its {@link LookupSpec#asPipeline}. */
    public void addOfLookup(int index, InvalidSpecException mistakes) {
        String from = "spec.lookups[" + index + "].from";
        mistakes.problems()
                .forEach(problem -> add(
                        problem.field()
                                .replaceFirst("^spec\\.source(\\.(kafka|json|avro|protobuf))?", from + ".kafka")
                                .replaceFirst("^spec\\.sink", from),
                        problem.message()));
    }

    /** Runs a step that may refuse the spec, and collects its problems instead of throwing them. */
    public <T> Optional<T> attempt(Supplier<T> step) {
        try {
            return Optional.of(step.get());
        } catch (InvalidSpecException e) {
            found.addAll(e.problems());
            return Optional.empty();
        }
    }

    public void throwIfAny() {
        if (!found.isEmpty()) {
            throw new InvalidSpecException(List.copyOf(found));
        }
    }
}
