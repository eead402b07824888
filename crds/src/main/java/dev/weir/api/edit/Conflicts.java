package dev.weir.api.edit;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.weir.api.spec.AggregateSpec;
import dev.weir.api.spec.DedupeSpec;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.spec.TopicFilter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Finds the edits that are incompatible with a checkpoint, from the text of two specs. The runtime finds those that need
 * Spark.
 */
record Conflicts(PipelineSpec before, PipelineSpec after) {
    /** A field by itself, or as the one argument of a function. */
    private static final Pattern PLAIN_USE = Pattern.compile("(?:\\w+\\()?([a-z_][\\w.]*)\\)?");

    /** A description of each conflict, by the path of its field. */
    Map<String, String> find() {
        if (!before.hasManyTables() && after.hasManyTables()) {
            // The one table can go on from its marker, as one of many.
            var tables = new TableSpecs(after);
            Optional<String> name = tables.nameWith(before.sink().kind().target());
            if (name.isPresent()) {
                return new Conflicts(before, tables.of(name.get())).find();
            }
        }
        Map<String, String> found = FingerprintChanges.changes(fingerprint(before), fingerprint(after));
        if (before.mode() != after.mode()) {
            // A change of mode also changes the mode's own blocks, which need no message of their own.
            found.keySet().retainAll(Set.of("spec.mode", "spec.source", "spec.sink"));
        }
        KafkaSourceSpec old = before.source().kafka();
        KafkaSourceSpec next = after.source().kafka();
        if (old != null && next != null && !after.hasManyTables()) {
            topicChange(old, next).ifPresent(change -> found.put(topicsField(next), change));
        }
        Integer partitions = before.state().partitions();
        Integer wanted = after.state().partitions();
        if (before.mode().keepsState() && partitions != null && wanted != null && !partitions.equals(wanted)) {
            found.put("spec.state.partitions", FingerprintChanges.change("spec.state.partitions", partitions, wanted));
        }
        keyChange().ifPresent(change -> found.put("spec.upsert.keys", change));
        typeChange().ifPresent(change -> found.put("spec.source.schema", change));
        return found;
    }

    /** Finds a named topic that is no longer read. Only the runtime knows which topics a pattern has matched. */
    private Optional<String> topicChange(KafkaSourceSpec old, KafkaSourceSpec next) {
        Predicate<String> isRead = TopicFilter.of(after)
                .<Predicate<String>>map(filter -> filter::matches)
                .orElse(next.allTopics()::contains);
        return old.allTopics().stream().allMatch(isRead)
                ? Optional.empty()
                : Optional.of(FingerprintChanges.change(
                        topicsField(next),
                        String.join(", ", old.allTopics()),
                        requireNonNullElse(next.topicPattern(), String.join(", ", next.allTopics()))));
    }

    private static String topicsField(KafkaSourceSpec kafka) {
        return "spec.source.kafka."
                + (kafka.topicPattern() != null ? "topicPattern" : kafka.topic() == null ? "topics" : "topic");
    }

    private static Map<String, String> fingerprint(PipelineSpec spec) {
        Map<String, String> entries = new HashMap<>();
        SourceSpec.Files files = spec.source().files();
        entries.put("spec.mode", lowerCase(spec.mode()));
        entries.put(
                "spec.source",
                files == null
                        ? "kafka"
                        : lowerCase(spec.source().format()) + " files in "
                                + SinkSpec.Directory.normalizedPath(files.claimName(), files.path()));
        entries.put("spec.sink", spec.sink().kind().identity());
        entries.putAll(FingerprintChanges.ofRouting(spec.routesRecords()));
        if (spec.mode().keepsState()) {
            entries.put(
                    "spec.watermark.column",
                    SqlText.normalize(requireNonNull(spec.watermark()).column()));
            entries.put("spec.state.store", lowerCase(spec.state().store()));
        }
        Optional.ofNullable(spec.upsert()).map(FingerprintChanges::of).ifPresent(entries::putAll);
        DedupeSpec dedupe = spec.dedupe();
        if (dedupe != null) {
            entries.put("spec.dedupe.keys", normalize(dedupe.keys()));
            Optional.ofNullable(dedupe.version())
                    .ifPresent(version -> entries.put("spec.dedupe.version", SqlText.normalize(version)));
        }
        AggregateSpec aggregate = spec.aggregate();
        if (aggregate != null) {
            entries.put("spec.aggregate.window", aggregate.window().describe());
            entries.put("spec.aggregate.groupBy", normalize(aggregate.groupBy()));
            entries.put("spec.aggregate.metrics", normalize(aggregate.metrics()));
            entries.put("spec.aggregate.emit", lowerCase(aggregate.emit()));
            if (aggregate.window().inWholeDays()) {
                entries.put("spec.timeZone", spec.timeZone());
            }
        }
        return entries;
    }

    /** Compares only declared keys, because only the runtime knows those that come from the message key. */
    private Optional<String> keyChange() {
        List<String> keys = Stream.of(before.upsert(), after.upsert())
                .filter(Objects::nonNull)
                .map(upsert -> normalize(upsert.keys()))
                .filter(given -> !given.isEmpty())
                .distinct()
                .toList();
        return keys.size() < 2
                ? Optional.empty()
                : Optional.of(FingerprintChanges.change("spec.upsert.keys", keys.get(0), keys.get(1)));
    }

    /** Finds a source field that is stored in the state and whose declared type has changed. */
    private Optional<String> typeChange() {
        return stateFields(before)
                .filter(field -> stateFields(after).anyMatch(field::equals))
                .flatMap(field -> SqlText.typeOf(before.source().ddl(), field).stream()
                        .flatMap(old -> SqlText.typeOf(after.source().ddl(), field).stream()
                                .filter(next -> !next.equals(old))
                                .map(next -> FingerprintChanges.change(
                                        "the type of " + field + " in spec.source.schema", old, next))))
                .findFirst();
    }

    private static Stream<String> stateFields(PipelineSpec spec) {
        List<String> fields = new ArrayList<>();
        DedupeSpec dedupe = spec.dedupe();
        if (dedupe != null) {
            Stream.concat(dedupe.keys().stream(), Stream.ofNullable(dedupe.version()))
                    .map(SqlText::normalize)
                    .forEach(fields::add);
        }
        AggregateSpec aggregate = spec.aggregate();
        if (aggregate != null) {
            List<String> select =
                    spec.transform() == null ? List.of() : spec.transform().select();
            Stream.concat(aggregate.groupBy().stream(), aggregate.metrics().stream())
                    .map(text -> PLAIN_USE.matcher(SqlText.normalize(text)))
                    .filter(Matcher::matches)
                    .map(use -> use.group(1))
                    .filter(field -> select.isEmpty()
                            || select.stream()
                                    .anyMatch(item -> item.strip().startsWith("*") || item.equalsIgnoreCase(field)))
                    .forEach(fields::add);
        }
        return fields.stream();
    }

    private static String normalize(List<String> texts) {
        return texts.stream().map(SqlText::normalize).collect(joining(", "));
    }

    private static String lowerCase(Enum<?> value) {
        return value.name().toLowerCase(Locale.ROOT);
    }
}
