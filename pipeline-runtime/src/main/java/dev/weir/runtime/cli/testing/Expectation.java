package dev.weir.runtime.cli.testing;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.weir.api.Json;
import dev.weir.api.Table;
import dev.weir.runtime.cli.audit.RowNormalizer;
import dev.weir.runtime.output.rows.JsonRows;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructType;

/** What one step expects. */
record Expectation(JsonNode expect, String timeZone) {

    /** A paragraph for each way in which the outcome differs. A dead letter that is neither expected nor excused is a difference. */
    List<String> differences(Outcome outcome, List<JsonNode> excused) {
        String stalls = expect.path("stalls").asText();
        if (!outcome.stall().map(why -> why.reason().publicName()).orElse("").equals(stalls)) {
            return List.of(outcome.stall()
                    .map(why -> "The pipeline has stopped with " + why)
                    .orElse("The pipeline has not stalled with " + stalls + "."));
        }
        List<String> found = new ArrayList<>();
        if (expect.has("rows")) {
            rows("The rows", expect.get("rows"), outcome, Outcome.ONLY_TABLE).ifPresent(found::add);
        }
        if (expect.has("tables")) {
            Set<String> names = namesIn(List.of(expect.get("tables")));
            names.addAll(new TreeSet<>(outcome.tables().keySet()));
            names.forEach(
                    name -> rows("The rows of " + name, expect.get("tables").path(name), outcome, name)
                            .ifPresent(found::add));
        }
        deadLetters(outcome.deadLetters().stream()
                        .filter(letter -> !excused.contains(letter))
                        .toList())
                .ifPresent(found::add);
        records(outcome).ifPresent(found::add);
        watermark(outcome).ifPresent(found::add);
        return found;
    }

    private Optional<String> rows(String subject, JsonNode wanted, Outcome outcome, String table) {
        StructType schema = outcome.table(table).schema();
        Optional<String> unknown = wanted.valueStream()
                .filter(row -> !schema.isEmpty())
                .flatMap(row -> NamedFields.unknownIn(row, schema, ""))
                .findFirst();
        if (unknown.isPresent()) {
            return Optional.of(subject + " have no column " + unknown.get());
        }
        var normalizer = new RowNormalizer(List.of(schema.fields()), ZoneId.of(timeZone), false);
        List<JsonNode> expected = wanted.valueStream()
                .map(row -> schema.isEmpty() ? row : NamedFields.retain(row, normalizer.row(row.toString()), schema))
                .toList();
        RowDifferences differences = RowDifferences.between(
                expected,
                outcome.rowsOf(table, timeZone).stream().map(normalizer::row).toList(),
                (row, actual) -> row.equals(NamedFields.retain(row, actual, schema)));
        Set<String> shown = namesIn(expected);
        return Optional.of(differences)
                .filter(any -> !any.isEmpty())
                .map(any -> subject + " differ:\n"
                        + differences.show(shown.isEmpty() ? List.of(schema.fieldNames()) : List.copyOf(shown)));
    }

    private static Set<String> namesIn(Iterable<JsonNode> rows) {
        Set<String> names = new LinkedHashSet<>();
        rows.forEach(row -> row.fieldNames().forEachRemaining(names::add));
        return names;
    }

    private Optional<String> deadLetters(List<JsonNode> letters) {
        List<JsonNode> expected = expect.path("deadLetters").valueStream().toList();
        RowDifferences differences = RowDifferences.between(
                expected,
                letters,
                (letter, actual) -> letter.propertyStream()
                        .allMatch(field -> field.getKey().equals("message")
                                ? actual.path("message")
                                        .asText()
                                        .contains(field.getValue().asText())
                                : holds(actual.path(field.getKey()), field.getValue())));
        List<String> columns = Stream.of(
                        List.of("reason"),
                        namesIn(expected).isEmpty() ? List.of("offset") : namesIn(expected),
                        List.of("message"))
                .flatMap(Collection::stream)
                .distinct()
                .toList();
        return Optional.of(differences)
                .filter(any -> !any.isEmpty())
                .map(any -> (expect.has("deadLetters")
                                ? "The dead letters differ:\n"
                                : "There are dead letters that no step expects:\n")
                        + differences.show(columns));
    }

    /** A dead letter has its message's value as text. An object is compared with the JSON in that, by the fields that it names. */
    private static boolean holds(JsonNode actual, JsonNode wanted) {
        if (wanted.isObject()) {
            JsonNode object = actual.isTextual() ? parsed(actual.asText()) : actual;
            return object.isObject()
                    && wanted.propertyStream().allMatch(field -> holds(object.path(field.getKey()), field.getValue()));
        }
        if (wanted.isArray()) {
            return actual.isArray()
                    && actual.size() == wanted.size()
                    && IntStream.range(0, wanted.size()).allMatch(index -> holds(actual.get(index), wanted.get(index)));
        }
        if (wanted.isNumber() && actual.isNumber()) {
            return wanted.decimalValue().compareTo(actual.decimalValue()) == 0;
        }
        return actual.isValueNode()
                && wanted.isNull() == actual.isNull()
                && wanted.asText().equals(actual.asText());
    }

    private static JsonNode parsed(String text) {
        try {
            return JsonRows.EXACT.readTree(text);
        } catch (JsonProcessingException e) {
            return MissingNode.getInstance();
        }
    }

    private Optional<String> records(Outcome outcome) {
        JsonNode counts = Json.MAPPER.valueToTree(outcome.records());
        var table = new Table("", "expected", "actual");
        List<Map.Entry<String, JsonNode>> wrong = expect.path("records")
                .propertyStream()
                .filter(count ->
                        count.getValue().asLong() != counts.path(count.getKey()).asLong())
                .toList();
        wrong.forEach(count -> table.row(count.getKey(), count.getValue(), counts.get(count.getKey())));
        return wrong.isEmpty() ? Optional.empty() : Optional.of("The counts of records differ:\n" + table);
    }

    private Optional<String> watermark(Outcome outcome) {
        Instant wanted = expect.hasNonNull("watermark")
                ? OffsetDateTime.parse(expect.get("watermark").asText()).toInstant()
                : null;
        return !expect.has("watermark") || Objects.equals(wanted, outcome.watermark())
                ? Optional.empty()
                : Optional.of(
                        "The watermark differs:\n" + new Table("expected", "actual").row(wanted, outcome.watermark()));
    }
}
