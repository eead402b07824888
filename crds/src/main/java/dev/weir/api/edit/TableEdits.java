package dev.weir.api.edit;

import dev.weir.api.spec.TableSpec;
import dev.weir.api.spec.TableSpecs;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** What an edit of a pipeline with many tables costs each of them. Names come from topics, so the tables are told apart by their entries. */
public record TableEdits(TableSpecs before, TableSpecs after) {
    /**
     * The edit of the tables that one entry matches.
     *
     * @param match empty for the tables that no entry matches
     * @param edit empty if the tables are skipped before or after
     */
    public record OfTables(Optional<String> match, boolean wasSkipped, boolean isSkipped, Optional<Edit> edit) {}

    public List<OfTables> all() {
        Stream<Optional<String>> matches = Stream.of(after, before)
                .flatMap(specs -> specs.pipeline().tables().stream())
                .map(TableSpec::match)
                .distinct()
                .map(Optional::of);
        return Stream.concat(matches, Stream.of(Optional.<String>empty()))
                .map(this::of)
                .toList();
    }

    private OfTables of(Optional<String> match) {
        Optional<TableSpec> old = match.flatMap(text -> entryFor(before, text));
        Optional<TableSpec> next = match.flatMap(text -> entryFor(after, text));
        boolean wasSkipped = old.filter(TableSpec::skip).isPresent();
        boolean isSkipped = next.filter(TableSpec::skip).isPresent();
        String name = match.orElse("table");
        return new OfTables(
                match,
                wasSkipped,
                isSkipped,
                wasSkipped || isSkipped
                        ? Optional.empty()
                        : Optional.of(Edit.between(before.jsonOf(old, name), after.jsonOf(next, name))));
    }

    /** A match is most often a plain name, and is then tried as one. */
    private static Optional<TableSpec> entryFor(TableSpecs specs, String match) {
        return specs.pipeline().tables().stream()
                .filter(entry -> entry.match().equals(match) || entry.matches(match.replace("\\.", ".")))
                .findFirst();
    }
}
