package dev.weir.runtime.cli.testing;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.LookupSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TopicFilter;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.cli.sample.FileMessages;
import dev.weir.runtime.cli.sample.MessageLines;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.format.decoder.Format;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Checks the YAML of a {@link TestFile} against the pipeline under test, and reads the files that it sends. */
record TestParser(TestFile file, PipelineSpec spec, Format format, Problems problems) {
    private static final List<String> FILE = List.of("pipeline", "name", "schema", "secrets", "lookups", "tests");
    private static final List<String> TEST = List.of("name", "secrets", "lookups", "steps");
    private static final List<String> STEP = List.of("at", "lookups", "redrive", "send", "expect");
    private static final List<String> EXPECT =
            List.of("rows", "tables", "deadLetters", "records", "watermark", "stalls");
    private static final int MAX_MESSAGES = 100_000;
    private static final int MAX_PARTITION = 999;

    List<TestCase> tests() {
        JsonNode json = file.document().json();
        problems.addUnknownFields("", json, FILE);
        problems.addIf(json.path("tests").isEmpty(), "tests", "is required; add a test with a name and steps");
        return each("tests", json.path("tests"), TEST, (path, test) -> {
            problems.addIf(test.path("name").asText().isBlank(), path + ".name", "is required; add it");
            problems.addIf(
                    test.path("steps").isEmpty(), path + ".steps", "is required; add a step with send and expect");
            Map<String, String> secrets = new HashMap<>(secrets("secrets", json));
            secrets.putAll(secrets(path + ".secrets", test));
            Map<String, JsonNode> first = new HashMap<>(lookups("lookups", json));
            first.putAll(lookups(path + ".lookups", test));
            return new TestCase(
                    test.path("name").asText(),
                    file.document().lineOf(path),
                    secrets,
                    each(
                            path + ".steps",
                            test.path("steps"),
                            STEP,
                            (at, step) -> step(at, step, at.endsWith("[0]") ? first : Map.of())));
        });
    }

    private TestCase.Step step(String path, JsonNode step, Map<String, JsonNode> inherited) {
        Map<String, JsonNode> lookups = new HashMap<>(inherited);
        lookups.putAll(lookups(path + ".lookups", step));
        problems.addIf(
                step.has("redrive") && !step.get("redrive").isBoolean(), path + ".redrive", "must be true or false");
        problems.addIf(
                step.path("redrive").asBoolean() && !spec.hasManyTables() && !spec.mayRedrive(),
                path + ".redrive",
                "needs upsert.version in upsert mode, or an old change would replace a newer row; add that to the pipeline, or remove this");
        expectation(path + ".expect", step.path("expect"));
        return new TestCase.Step(
                file.document().lineOf(path),
                time(path + ".at", step.path("at")).orElse(null),
                lookups,
                step.path("redrive").asBoolean(),
                messages(path + ".send", step.path("send")),
                step.path("expect"));
    }

    private void expectation(String path, JsonNode expect) {
        mapping(path, expect, EXPECT);
        problems.addIf(
                expect.has(spec.hasManyTables() ? "rows" : "tables"),
                path,
                spec.hasManyTables()
                        ? "has rows, and the pipeline has many tables; write tables: {NAME: [rows]}"
                        : "has tables, and the pipeline has only one; write rows");
        objects(path + ".rows", expect.path("rows"));
        objects(path + ".deadLetters", expect.path("deadLetters"));
        mapping(path + ".tables", expect.path("tables"), null)
                .forEachEntry((name, rows) -> objects(path + ".tables." + name, rows));
        List<String> counts = Json.MAPPER
                .valueToTree(Ledger.EMPTY)
                .propertyStream()
                .map(Map.Entry::getKey)
                .toList();
        mapping(path + ".records", expect.path("records"), counts)
                .forEachEntry((name, count) ->
                        problems.addIf(!count.isIntegralNumber(), path + ".records." + name, "must be a whole number"));
        if (expect.hasNonNull("watermark")) {
            requireNonNull(time(path + ".watermark", expect.get("watermark")));
        }
        List<String> reasons = Stream.of(Reason.values())
                .filter(reason -> reason.health().stalled())
                .map(Reason::publicName)
                .toList();
        problems.addIf(
                expect.has("stalls") && !reasons.contains(expect.get("stalls").asText()),
                path + ".stalls",
                "is not a reason for a stall; "
                        + Suggestions.remedy(expect.path("stalls").asText(), reasons));
    }

    private Map<String, String> secrets(String path, JsonNode holder) {
        Set<String> known = spec.allSqlSecrets().map(Map.Entry::getKey).collect(toSet());
        return mapping(path, holder.path("secrets"), List.copyOf(known))
                .propertyStream()
                .collect(toMap(Map.Entry::getKey, value -> value.getValue().asText()));
    }

    /** Each table as an object with its rows, and its schema if the test gives one. */
    private Map<String, JsonNode> lookups(String path, JsonNode holder) {
        Map<String, JsonNode> tables = new HashMap<>();
        mapping(
                        path,
                        holder.path("lookups"),
                        spec.lookups().stream().map(LookupSpec::name).toList())
                .forEachEntry((name, table) -> {
                    JsonNode whole = table.isObject()
                            ? mapping(path + "." + name, table, List.of("schema", "rows"))
                            : Json.MAPPER.createObjectNode().set("rows", table);
                    objects(path + "." + name, whole.path("rows"));
                    tables.put(name, whole);
                });
        return tables;
    }

    private List<TestCase.Sent> messages(String path, JsonNode send) {
        if (send.isTextual()) {
            return problems.attempt(() -> ofAFile(path, send.asText())).orElse(List.of());
        }
        return each(path, send, MessageLines.FIELDS, this::message);
    }

    private TestCase.Sent message(String path, JsonNode json) {
        problems.addIf(
                !json.has("value"), path, "has no value; write {value: {id: 1}}, or value: null for a tombstone");
        mapping(path + ".headers", json.path("headers"), null);
        JsonNode partition = json.path("partition");
        problems.addIf(
                !partition.isMissingNode()
                        && !(partition.canConvertToInt()
                                && partition.asInt() >= 0
                                && partition.asInt() <= MAX_PARTITION),
                path + ".partition",
                "must be a number from 0 to " + MAX_PARTITION);
        Optional<Instant> sent = json.path("timestamp").isIntegralNumber()
                ? Optional.of(Instant.ofEpochMilli(json.get("timestamp").asLong()))
                : time(path + ".timestamp", json.path("timestamp"));
        return new TestCase.Sent(
                MessageLines.messageOf(
                        json,
                        new Partition(topic(path, json.path("topic").asText()), partition.asInt()),
                        0,
                        sent.map(Micros::of).orElse(0L)),
                sent.isPresent());
    }

    /** A pipeline that names its topics reads the first unless the message says otherwise. */
    private String topic(String path, String given) {
        KafkaSourceSpec kafka = spec.source().kafka();
        List<String> named = Trial.topicsOf(spec);
        String topic = given.isEmpty() && !named.isEmpty() ? named.get(0) : given;
        if (topic.isEmpty()) {
            problems.add(path, "has no topic, which a pipeline with a topicPattern needs; add it");
        } else if (kafka != null
                && !named.contains(topic)
                && TopicFilter.of(spec).filter(filter -> filter.matches(topic)).isEmpty()) {
            problems.add(
                    path + ".topic",
                    "is not a topic that the pipeline reads; "
                            + (named.isEmpty()
                                    ? "write one that matches " + kafka.topicPattern()
                                    : Suggestions.remedy(topic, named)));
        }
        return topic;
    }

    /** The file has whole messages as lines, or else records in the source's format. */
    private List<TestCase.Sent> ofAFile(String path, String name) {
        List<TestCase.Sent> messages = new ArrayList<>();
        try {
            Path sample = file.path().resolveSibling(name);
            Optional<List<JsonNode>> lines =
                    spec.source().format() == SourceSpec.Format.RAW ? Optional.empty() : MessageLines.lines(sample);
            if (lines.isPresent()) {
                lines.get().forEach(line -> messages.add(message(path, line)));
            } else {
                String topic = topic(path, "");
                messages.addAll(FileMessages.of(sample, spec, format, MAX_MESSAGES + 1).stream()
                        .map(message -> new TestCase.Sent(message.in(new Partition(topic, 0), 0), false))
                        .toList());
            }
        } catch (IOException | UncheckedIOException | InvalidPathException e) {
            throw new InvalidSpecException(
                    path,
                    "names a file that cannot be read (" + Failure.rootCause(e)
                            + "); give its path relative to this file, or a list of messages");
        }
        problems.addIf(
                messages.size() > MAX_MESSAGES,
                path,
                "has more than the limit of " + MAX_MESSAGES + " messages; send fewer");
        return messages;
    }

    private Optional<Instant> time(String path, JsonNode text) {
        try {
            return text.isMissingNode()
                    ? Optional.empty()
                    : Optional.of(OffsetDateTime.parse(text.asText()).toInstant())
                            .map(time -> Micros.toInstant(Micros.of(time)));
        } catch (DateTimeException e) {
            problems.add(path, "is not a time with an offset; write one such as 2026-01-05T10:00:00Z");
            return Optional.empty();
        }
    }

    /** Reads each object of a list that may be left out. */
    private <T> List<T> each(
            String path, JsonNode list, @Nullable List<String> fields, BiFunction<String, JsonNode, T> reader) {
        problems.addIf(
                !list.isMissingNode() && !list.isArray(), path, "must be a list, such as [{a: 1}], or [] for none");
        List<T> items = new ArrayList<>();
        for (int index = 0; list.isArray() && index < list.size(); index++) {
            String item = path + "[" + index + "]";
            if (mapping(item, list.get(index), fields).isObject()) {
                items.add(reader.apply(item, list.get(index)));
            }
        }
        return items;
    }

    private void objects(String path, JsonNode list) {
        each(path, list, null, (item, object) -> object);
    }

    /** Checks an object that may be left out. It may have any fields if those are null. */
    private JsonNode mapping(String path, JsonNode json, @Nullable List<String> fields) {
        problems.addIf(!json.isMissingNode() && !json.isObject(), path, "must be a mapping of fields, such as {a: 1}");
        if (fields != null) {
            problems.addUnknownFields(path + ".", json, fields);
        }
        return json;
    }
}
