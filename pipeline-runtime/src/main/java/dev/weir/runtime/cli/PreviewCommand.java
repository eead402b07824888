package dev.weir.runtime.cli;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Pipeline;
import dev.weir.api.manifest.Manifest;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TableSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.status.Diagnostics;
import dev.weir.api.status.Health;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Warning;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.cli.preview.Preview;
import dev.weir.runtime.cli.sample.ChangeGuess;
import dev.weir.runtime.cli.sample.RoutedSample;
import dev.weir.runtime.cli.sample.Sample;
import dev.weir.runtime.cli.sample.TableList;
import dev.weir.runtime.cli.testing.Capture;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.report.FailureExplainer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.DumperOptions;
import org.yaml.snakeyaml.Yaml;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "preview",
        description = {
            "Runs a pipeline over a sample to the end, windows closed. Rows go to standard output as JSON lines, rejections to standard error.",
            "In upsert mode the rows are the table that the sample leaves.",
            "Exits with 3 if every record became a dead letter.",
            "With no source.schema, it prints one inferred from the sample, unless it can use one that the messages bring."
        })
final class PreviewCommand extends Subcommand {

    @Parameters(paramLabel = "FILE", description = "A YAML file with one StreamPipeline.")
    private Path path = Path.of("");

    @Option(
            names = "--input",
            paramLabel = "DATA",
            description =
                    "Sample records in the source's format, or - for standard input. In upsert mode, with an envelope or with route.by, each line may also be a JSON object of a message's key, value and headers. Default: about 1,000 messages of the pipeline's own topic. Nothing is committed.")
    private @Nullable Path input;

    @Option(
            names = "--rows",
            description = "Print rows, and not a schema, for JSON or Avro in which each message brings its own.")
    private boolean rows;

    @Option(
            names = "--capture",
            paramLabel = "TEST",
            description =
                    "Writes a new file for weir test instead: up to 100 messages of the sample, the rows that they look up, and what they give today.")
    private @Nullable Path capture;

    @Mixin
    private VolumeOption ofLookups = new VolumeOption();

    private Health outcome = Health.READY;

    @Mixin
    private TableOption table = new TableOption();

    @Mixin
    private SecretsOption secrets = new SecretsOption();

    @Override
    public Integer call() throws IOException {
        Path scratch = Files.createTempDirectory("weir-preview-");
        try {
            if (capture == null) {
                preview(PipelineFile.read(path), scratch);
            } else {
                capture(PipelineFile.read(path), capture, scratch);
            }
            return outcome.exitCode();
        } finally {
            DurableFiles.deleteTree(scratch);
        }
    }

    private void capture(PipelineFile file, Path test, Path scratch) {
        if (Files.exists(test)) {
            throw new InvalidInputException("--capture: " + test + " exists; delete it, or name another file");
        }
        Manifest manifest = file.only();
        int messages = file.check(manifest, () -> {
            Pipeline whole = manifest.pipeline();
            Pipeline sampled = table.nameIn(whole.spec())
                    .filter(any -> !whole.spec().routesRecords())
                    .map(name -> new Pipeline(whole.namespace(), whole.name(), whole.spec(), name))
                    .orElse(whole);
            var quiet = new QuietLog();
            try (quiet) {
                return new Capture(whole, manifest.json().get("spec"), secrets.secrets(), ofLookups.volume(), scratch)
                        .write(new SampleInput(path, input, secrets.secrets()).messages(sampled, scratch), path, test);
            }
        });
        err.println("Wrote " + test + " with " + messages
                + " messages. It holds their real values, so read it before you commit it. To run it: weir test "
                + FailureExplainer.quoted(test.toString()));
    }

    private void preview(PipelineFile file, Path scratch) {
        Manifest manifest = file.only();
        JsonNode source = manifest.json().at("/spec/source");
        boolean lacksSchema = source.isObject()
                && !source.hasNonNull("schema")
                && !source.path("format").asText().equals("raw");
        Optional<RoutedSample> routed = manifest.json().at("/spec/route").hasNonNull("by")
                ? Optional.of(file.check(manifest, () -> routedSample(manifest.pipeline(), scratch)))
                : Optional.empty();
        if (lacksSchema) {
            ((ObjectNode) source).put("schema", "unknown string");
        }
        Pipeline declared = file.check(manifest, manifest::pipeline);
        Optional<String> one = table.nameIn(declared.spec());
        if (one.isEmpty() && declared.spec().hasManyTables()) {
            listTables(declared, routed);
            return;
        }
        var tables = new TableSpecs(declared.spec());
        ObjectNode adapted = Preview.adapt(
                one.isEmpty() ? manifest.json().get("spec") : tables.jsonOf(tables.entryOf(one.get()), one.get()));
        boolean infers = lacksSchema
                && one.flatMap(tables::entryOf).map(TableSpec::schema).isEmpty();
        if (infers && !declared.spec().source().needsSchema()) {
            adapted.withObjectProperty("source").remove("schema");
        }
        var pipeline = new Pipeline(declared.namespace(), declared.name(), SpecReader.read(adapted), one.orElse(null));
        Sample sample = file.check(
                manifest,
                () -> routed.isPresent() ? routed.get().ofTable(one.orElseThrow()) : sample(pipeline, scratch));
        var preview = new Preview(pipeline, sample, ofLookups.volume(), secrets.secrets(), out, err);
        file.check(
                manifest,
                () -> infers && !usesMessageSchemas(preview)
                        ? printSchema(preview)
                        : printRows(preview, pipeline, new Volume(scratch.resolve("volume"))));
    }

    private RoutedSample routedSample(Pipeline pipeline, Path scratch) throws IOException {
        return RoutedSample.of(
                pipeline.spec(), sample(pipeline, scratch), secrets.secrets(), scratch.resolve("listings"));
    }

    private void listTables(Pipeline pipeline, Optional<RoutedSample> routed) {
        if (input != null && routed.isEmpty()) {
            throw new InvalidInputException(
                    path + ": the pipeline has many tables; say with --table whose records " + input + " holds");
        }
        Optional<RoutedSample.Census> census = routed.map(sample -> Uncheck.get(sample::census));
        out.println(census.map(RoutedSample.Census::tables).orElseGet(() -> TableList.of(pipeline, secrets.secrets())));
        out.flush();
        census.flatMap(RoutedSample.Census::nameless).ifPresent(err::println);
        err.println("To see the rows of one, add --table NAME.");
    }

    /** Whether to run with the messages' own schema. Plain JSON and Avro need {@code --rows} for that, because scripts rely on the printed schema. */
    private boolean usesMessageSchemas(Preview preview) throws IOException {
        PipelineSpec spec = preview.pipeline().spec();
        SourceSpec source = spec.source();
        if (!source.usesMessageSchema() || !preview.carriesSchema()) {
            return false;
        }
        boolean wanted = rows
                || SampleInput.readsChanges(spec)
                || source.protobuf() != null
                || source.jsonOptions().registry() != null;
        if (!wanted) {
            err.println("The messages bring a schema, so the pipeline also runs without one. --rows shows its rows.");
        }
        return wanted;
    }

    private Sample sample(Pipeline pipeline, Path scratch) throws IOException {
        return new SampleInput(path, input, secrets.secrets()).sample(pipeline, scratch);
    }

    private String printSchema(Preview preview) throws IOException {
        String ddl = preview.inferSchema()
                .orElseThrow(() -> new InvalidInputException((input == null ? "The topic" : input + ":")
                        + " holds no record from which to infer a schema; check source.format"));
        var oneLine = new DumperOptions();
        oneLine.setDefaultFlowStyle(DumperOptions.FlowStyle.BLOCK);
        oneLine.setSplitLines(false);
        preview.advice(true).forEach(err::println);
        if (preview.pipeline().spec().source().hasEnvelope()) {
            err.println(ChangeGuess.NO_SCHEMAS);
        }
        err.println("The pipeline has no schema. This one fits the sample; paste it under spec.source:");
        out.print(new Yaml(oneLine).dump(Map.of("schema", ddl)));
        return ddl;
    }

    private Commit printRows(Preview preview, Pipeline pipeline, Volume volume) throws IOException {
        Commit last;
        boolean rejected = true;
        try {
            last = preview.run(volume);
            rejected = last.records().rejected() > 0;
        } finally {
            preview.advice(rejected).forEach(err::println);
        }
        Diagnostics found = last.findings(pipeline.spec().checks());
        new Diagnostics(
                        found.checks(),
                        found.undeclaredFields(),
                        null,
                        null,
                        found.schema(),
                        null,
                        null,
                        found.lookups())
                .sentences()
                .forEach(err::println);
        last.warningState().warnings(Instant.now()).stream()
                .filter(warning -> Set.of(Warning.VALUES_DEGRADED, Warning.FIELD_REPLACED, Warning.ROWS_OUT_OF_DATE)
                        .contains(warning.reason()))
                .forEach(err::println);
        last.warningState()
                .outOfDate()
                .keys()
                .keySet()
                .forEach(key -> err.println("The row of " + key + " is out of date."));
        Ledger records = last.records();
        err.println(records.summary());
        if (records.applied() == 0
                && records.deadLettered() > 0
                && records.deadLettered() >= records.read() - records.tombstones() - records.duplicates()) {
            outcome = Health.NEEDS_PERSON;
        }
        return last;
    }
}
