package dev.weir.runtime.cli.testing;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.Pipeline;
import dev.weir.api.manifest.Manifest;
import dev.weir.api.manifest.Manifests;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.input.schema.SparkErrors;
import dev.weir.runtime.input.schema.SpecSql;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.output.Connectors;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.spark.analysis.SqlParser;
import dev.weir.runtime.spark.expression.SecretValue;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * Writes a test that sends a sample, and expects what the pipeline makes of it today.
 *
 * @param spec the pipeline's spec as it is written
 * @param ofLookups the volume on which lookups read the tables that they name by a path
 */
public record Capture(Pipeline declared, JsonNode spec, Secrets secrets, Volume ofLookups, Path scratch) {
    private static final int MAX_MESSAGES = 100;
    private static final int MAX_CHARACTERS = 500_000;

    /** Returns how many messages the test has. */
    public int write(List<Message> sample, Path pipelineFile, Path file) throws IOException {
        requireNoSecretInAKey();
        ObjectNode document = Json.MAPPER
                .createObjectNode()
                .put(
                        "pipeline",
                        DurableFiles.parentOf(file)
                                .normalize()
                                .relativize(pipelineFile.toAbsolutePath().normalize())
                                .toString());
        var messages = new CapturedMessages(declared.spec(), secrets);
        ArrayNode send = Json.MAPPER.createArrayNode();
        for (int index = 0;
                index < Math.min(sample.size(), MAX_MESSAGES) && send.toString().length() < MAX_CHARACTERS;
                index++) {
            send.add(messages.toJson(sample.get(index)));
        }
        if (TestSuite.needsInference(declared.spec())) {
            messages.schema().ifPresent(ddl -> document.put("schema", ddl));
        }
        ObjectNode lookups = document.putObject("lookups");
        // Until the rows are known, any schema will do.
        declared.spec()
                .lookups()
                .forEach(lookup -> lookups.putObject(lookup.name()).put("schema", "unknown string"));
        ObjectNode step = document.putArray("tests")
                .addObject()
                .put("name", "a sample gives what it gave when it was captured")
                .putArray("steps")
                .addObject();
        step.put("at", Instant.now().truncatedTo(ChronoUnit.SECONDS).toString()).set("send", send);

        var suite = new TestSuite(
                new TestFile(file, new Manifest(document, Map.of("", 1), List.of(), List.of())), declared, spec);
        Map<String, RecordingTable> tables = new TreeMap<>();
        Outcome first = run(suite, tables, "first");
        step.set("expect", expectation(first, run(suite, tables, "second")));
        tables.forEach((name, table) -> lookups.set(name, table.toJson()));
        document.removeIf(field -> field.isObject() && field.isEmpty());
        Files.createDirectories(DurableFiles.parentOf(file));
        Files.writeString(file, Manifests.toYaml(document), StandardOpenOption.CREATE_NEW);
        return send.size();
    }

    /** A test has a stand-in for each secret, by which no real row is found. */
    private void requireNoSecretInAKey() {
        SpecSql.byField(declared.spec()).forEach((field, text) -> {
            if (field.startsWith("spec.lookups")
                    && SparkErrors.blame(field, () -> SqlParser.expression(text, List.of())).stream()
                            .anyMatch(SecretValue::isAskedBy)) {
                throw new InvalidSpecException(
                        field,
                        "reads a secret, which a captured test must not hold; write the test yourself, with secrets and rows of its own");
            }
        });
    }

    private Outcome run(TestSuite suite, Map<String, RecordingTable> tables, String folder) throws IOException {
        Trial.LookupTables real = (name, table, context) -> tables.computeIfAbsent(name, first -> new RecordingTable())
                .over(Connectors.lookupTable(
                        table,
                        new ConnectorContext(context.plan(), ofLookups, secrets, context.clients(), context.console()),
                        context.volume().scratchOfLookup(name)));
        try (var trial = new Trial(suite.pipeline(), scratch.resolve(folder), Map.of(), real)) {
            Outcome outcome = trial.step(suite.tests().get(0).steps().get(0));
            outcome.stall().filter(why -> !why.reason().health().stalled()).ifPresent(outage -> {
                throw new Failure(outage);
            });
            return outcome;
        }
    }

    private ObjectNode expectation(Outcome outcome, Outcome again) throws IOException {
        ObjectNode expect = Json.MAPPER.createObjectNode();
        outcome.stall().ifPresent(why -> expect.put("stalls", why.reason().publicName()));
        if (declared.spec().hasManyTables()) {
            for (String name : new TreeSet<>(outcome.tables().keySet())) {
                expect.withObjectProperty("tables").set(name, repeatableRows(name, outcome, again));
            }
        } else {
            expect.set("rows", repeatableRows(Outcome.ONLY_TABLE, outcome, again));
        }
        expect.putArray("deadLetters")
                .addAll(outcome.deadLetters().stream()
                        .map(letter -> letter.<ObjectNode>deepCopy().retain("table", "reason", "partition", "offset"))
                        .toList());
        expect.set(
                "records",
                Json.MAPPER.<ObjectNode>valueToTree(outcome.records()).removeIf(count -> count.asLong() == 0));
        Optional.ofNullable(outcome.watermark()).ifPresent(time -> expect.put("watermark", time.toString()));
        return expect;
    }

    /** Leaves out the columns that differ from one run to the next. */
    private ArrayNode repeatableRows(String table, Outcome outcome, Outcome again) throws IOException {
        ArrayNode rows = rowsOf(table, outcome);
        ArrayNode others = rowsOf(table, again);
        for (String column : outcome.table(table).schema().fieldNames()) {
            if (!valuesOf(column, rows).equals(valuesOf(column, others))) {
                rows.forEach(row -> ((ObjectNode) row).remove(column));
            }
        }
        return rows;
    }

    private ArrayNode rowsOf(String table, Outcome outcome) throws IOException {
        return (ArrayNode) JsonRows.EXACT
                .without(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
                .readTree("["
                        + String.join(",", outcome.rowsOf(table, declared.spec().timeZone())) + "]");
    }

    private static List<String> valuesOf(String column, ArrayNode rows) {
        return rows.valueStream()
                .map(row -> row.path(column).toString())
                .sorted()
                .toList();
    }
}
