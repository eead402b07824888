package dev.weir.runtime.cli.testing;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.LookupSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.inference.SchemaInference;
import dev.weir.runtime.output.memory.MemoryLookupTable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The tests of one file, with the pipeline as they run it. */
public final class TestSuite {
    private final TestFile file;
    private final Pipeline pipeline;
    private final List<TestCase> tests;
    private final TestTables tables;

    /** {@code declared} is the pipeline that {@code spec} gives. Throws an {@link InvalidSpecException} with the mistakes in the file of tests. */
    public TestSuite(TestFile file, Pipeline declared, JsonNode spec) {
        this.file = file;
        file.schema().ifPresent(ddl -> TestFile.parseSchema("schema", ddl));
        // Files must have a schema, and none has been inferred yet.
        PipelineSpec untyped = SpecReader.read(Trial.adapt(
                spec,
                file.schema().or(() -> Optional.of("unknown string").filter(any -> needsInference(declared.spec())))));
        this.tests = file.tests(untyped, Formats.of(untyped.source(), untyped.zone(), Secrets.NONE));
        this.pipeline = new Pipeline(
                declared.namespace(),
                declared.name(),
                file.schema().isEmpty() && needsInference(declared.spec())
                        ? SpecReader.read(Trial.adapt(spec, Optional.of(inferSchema(untyped))))
                        : untyped);
        this.tables = new TestTables(pipeline.spec(), tests);
    }

    /** Whether the schema comes from where a test has none: a registry, a descriptor or Avro's own. */
    static boolean needsInference(PipelineSpec spec) {
        SourceSpec source = spec.source();
        return source.usesMessageSchema()
                && (source.format() != SourceSpec.Format.JSON
                        || !source.registries().isEmpty());
    }

    private String inferSchema(PipelineSpec spec) {
        var inference = new SchemaInference(
                Formats.of(spec.source(), spec.zone(), Secrets.NONE),
                spec.source().textOptions(),
                spec.zone());
        tests.stream()
                .flatMap(test -> test.steps().stream())
                .flatMap(step -> step.send().stream())
                .map(TestCase.Sent::message)
                .filter(message -> message.value() != null)
                .forEach(message -> inference.add(message.payload()));
        return inference
                .ddl(spec.watermark() == null ? "" : spec.watermark().column())
                .orElseThrow(
                        () -> new InvalidSpecException(
                                "schema",
                                "is required, as no test sends a JSON record that shows one; add it, as in: id long, name string"));
    }

    Pipeline pipeline() {
        return pipeline;
    }

    public List<TestCase> tests() {
        return tests;
    }

    /** Throws an {@link InvalidSpecException} for a mistake in the pipeline, or in the rows of a lookup. The folder must not exist. */
    public TestResult run(TestCase test, Path folder) throws IOException {
        Instant began = Instant.now();
        Map<String, MemoryLookupTable> lookups =
                pipeline.spec().lookups().stream().map(LookupSpec::name).collect(toMap(name -> name, tables::empty));
        long checksOfLetters = test.steps().stream()
                .filter(step -> step.expect().has("deadLetters"))
                .count();
        List<JsonNode> expectedLetters = List.of();
        try (var trial = new Trial(
                pipeline, folder, test.secrets(), (name, table, context) -> requireNonNull(lookups.get(name)))) {
            for (TestCase.Step step : test.steps()) {
                step.lookups().forEach((name, rows) -> tables.fill(name, requireNonNull(lookups.get(name)), rows));
                Outcome outcome = trial.step(step);
                boolean checksLetters = step.expect().has("deadLetters");
                // A later step that checks the dead letters sees this one's too.
                List<JsonNode> excused =
                        checksLetters ? List.of() : checksOfLetters > 0 ? outcome.deadLetters() : expectedLetters;
                List<String> differences =
                        new Expectation(step.expect(), pipeline.spec().timeZone()).differences(outcome, excused);
                if (checksLetters) {
                    checksOfLetters--;
                    expectedLetters = outcome.deadLetters();
                }
                if (!differences.isEmpty()) {
                    return new TestResult(
                            file.path(),
                            step.line(),
                            test.name(),
                            Duration.between(began, Instant.now()),
                            Optional.of(String.join("\n", differences)));
                }
            }
        }
        return new TestResult(
                file.path(), test.line(), test.name(), Duration.between(began, Instant.now()), Optional.empty());
    }
}
