package dev.weir.api.edit;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.weir.api.spec.AggregateSpec;
import dev.weir.api.spec.DedupeSpec;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.SourceSpec;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds, from the text of two specs alone, what a checkpoint cannot take. What this cannot tell is left to the runtime. */
record Conflicts(PipelineSpec before, PipelineSpec after) {
    /** A field by itself, or as the one argument of a function. */
    private static final Pattern PLAIN_USE = Pattern.compile("(?:\\w+\\()?([a-z_][\\w.]*)\\)?");

    /** Each conflict in words, by its field. */
    Map<String, String> find() {
        Map<String, String> found = Shapes.changes(shape(before), shape(after));
        if (before.mode() != after.mode()) {
            // The blocks of the two modes would only echo this.
            found.keySet().retainAll(Set.of("spec.mode", "spec.source", "spec.sink"));
        }
        KafkaSourceSpec old = before.source().kafka();
        KafkaSourceSpec next = after.source().kafka();
        if (old != null && next != null && !next.allTopics().containsAll(old.allTopics())) {
            String field = "spec.source.kafka." + (next.topic() == null ? "topics" : "topic");
            found.put(
                    field,
                    Shapes.change(field, String.join(", ", old.allTopics()), String.join(", ", next.allTopics())));
        }
        Integer partitions = before.state().partitions();
        Integer wanted = after.state().partitions();
        if (before.mode().keepsState() && partitions != null && wanted != null && !partitions.equals(wanted)) {
            found.put("spec.state.partitions", Shapes.change("spec.state.partitions", partitions, wanted));
        }
        rekeyed().ifPresent(change -> found.put("spec.upsert.keys", change));
        retyped().ifPresent(change -> found.put("spec.source.schema", change));
        return found;
    }

    private static Map<String, String> shape(PipelineSpec spec) {
        Map<String, String> shape = new HashMap<>();
        SourceSpec.Files files = spec.source().files();
        shape.put("spec.mode", word(spec.mode()));
        shape.put(
                "spec.source",
                files == null
                        ? "kafka"
                        : word(spec.source().format()) + " files in "
                                + SinkSpec.Directory.place(files.claimName(), files.path()));
        shape.put("spec.sink", spec.sink().kind().identity());
        if (spec.mode().keepsState()) {
            shape.put(
                    "spec.watermark.column",
                    SqlText.plain(requireNonNull(spec.watermark()).column()));
            shape.put("spec.state.store", word(spec.state().store()));
        }
        Optional.ofNullable(spec.upsert()).map(Shapes::of).ifPresent(shape::putAll);
        DedupeSpec dedupe = spec.dedupe();
        if (dedupe != null) {
            shape.put("spec.dedupe.keys", plain(dedupe.keys()));
            Optional.ofNullable(dedupe.version())
                    .ifPresent(version -> shape.put("spec.dedupe.version", SqlText.plain(version)));
        }
        AggregateSpec aggregate = spec.aggregate();
        if (aggregate != null) {
            shape.put("spec.aggregate.window", aggregate.window().describe());
            shape.put("spec.aggregate.groupBy", plain(aggregate.groupBy()));
            shape.put("spec.aggregate.metrics", plain(aggregate.metrics()));
            shape.put("spec.aggregate.emit", word(aggregate.emit()));
            if (aggregate.window().inWholeDays()) {
                shape.put("spec.timeZone", spec.timeZone());
            }
        }
        return shape;
    }

    /** Keys that are left to the messages are known only to the runtime. */
    private Optional<String> rekeyed() {
        List<String> keys = Stream.of(before.upsert(), after.upsert())
                .filter(Objects::nonNull)
                .map(upsert -> plain(upsert.keys()))
                .filter(given -> !given.isEmpty())
                .distinct()
                .toList();
        return keys.size() < 2
                ? Optional.empty()
                : Optional.of(Shapes.change("spec.upsert.keys", keys.get(0), keys.get(1)));
    }

    /** A source field whose value is kept in the state, and whose declared type differs. */
    private Optional<String> retyped() {
        return stateFields(before)
                .filter(field -> stateFields(after).anyMatch(field::equals))
                .flatMap(field -> SqlText.typeOf(before.source().ddl(), field).stream()
                        .flatMap(old -> SqlText.typeOf(after.source().ddl(), field).stream()
                                .filter(next -> !next.equals(old))
                                .map(next ->
                                        Shapes.change("the type of " + field + " in spec.source.schema", old, next))))
                .findFirst();
    }

    private static Stream<String> stateFields(PipelineSpec spec) {
        List<String> fields = new ArrayList<>();
        DedupeSpec dedupe = spec.dedupe();
        if (dedupe != null) {
            Stream.concat(dedupe.keys().stream(), Stream.ofNullable(dedupe.version()))
                    .map(SqlText::plain)
                    .forEach(fields::add);
        }
        AggregateSpec aggregate = spec.aggregate();
        if (aggregate != null) {
            List<String> select =
                    spec.transform() == null ? List.of() : spec.transform().select();
            Stream.concat(aggregate.groupBy().stream(), aggregate.metrics().stream())
                    .map(text -> PLAIN_USE.matcher(SqlText.plain(text)))
                    .filter(Matcher::matches)
                    .map(use -> use.group(1))
                    .filter(field -> select.isEmpty()
                            || select.stream().anyMatch(item -> item.equals("*") || item.equalsIgnoreCase(field)))
                    .forEach(fields::add);
        }
        return fields.stream();
    }

    private static String plain(List<String> texts) {
        return texts.stream().map(SqlText::plain).collect(joining(", "));
    }

    private static String word(Enum<?> value) {
        return value.name().toLowerCase(Locale.ROOT);
    }
}
