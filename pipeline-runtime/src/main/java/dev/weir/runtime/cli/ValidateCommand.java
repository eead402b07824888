package dev.weir.runtime.cli;

import static java.util.stream.Collectors.joining;

import dev.weir.api.Pipeline;
import dev.weir.api.edit.Edit;
import dev.weir.api.edit.EditClass;
import dev.weir.api.edit.TableEdits;
import dev.weir.api.manifest.Manifest;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.status.Health;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.tables.Remedies;
import dev.weir.runtime.engine.tables.TableChecks;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "validate",
        description = "Reports every mistake in the StreamPipelines of these files, without touching Kafka.")
final class ValidateCommand extends Subcommand {

    @Parameters(
            paramLabel = "FILE",
            arity = "1..*",
            description = "YAML files. Resources of other kinds are passed over.")
    private List<Path> files = List.of();

    @Option(
            names = "--against",
            paramLabel = "OLD",
            description =
                    "The same pipelines as they run now. Says what each edit costs, and exits with 3 if one would be refused.")
    private @Nullable Path against;

    private int pipelines;
    private boolean valid = true;
    private boolean refused;

    @Override
    public Integer call() {
        Optional<PipelineFile> old = Optional.ofNullable(against).map(PipelineFile::read);
        for (Path path : files) {
            reportMistakes(() -> {
                PipelineFile file = PipelineFile.read(path);
                file.manifests().forEach(manifest -> reportMistakes(() -> validate(file, manifest, old)));
            });
        }
        if (valid && pipelines == 0) {
            throw new InvalidInputException("There is no StreamPipeline in "
                    + files.stream().map(Path::toString).collect(joining(", ")) + ".");
        }
        return (!valid ? Health.INVALID : refused ? Health.NEEDS_PERSON : Health.READY).exitCode();
    }

    private void validate(PipelineFile file, Manifest manifest, Optional<PipelineFile> old) {
        pipelines++;
        Pipeline pipeline = file.check(manifest, manifest::applicablePipeline);
        Map<String, String> shape = file.check(manifest, () -> shapeOf(pipeline));
        out.println(file.path() + ": " + pipeline.name() + " is valid");
        if (pipeline.spec().source().usesMessageSchema()) {
            out.println(
                    "  Its messages must bring their schema. Until they do, no field's name or type is checked; weir preview does that.");
        }
        if (!pipeline.spec().lookups().isEmpty()) {
            out.println(
                    "  The tables of its lookups have their types. Until they are read, no type in its SQL is checked; weir test and weir preview do that.");
        }
        old.ifPresent(before -> before.find(pipeline)
                .ifPresentOrElse(
                        earlier -> compare(earlier, manifest, shape),
                        () -> out.println("  It is not in " + before.path() + ", so it is a new pipeline.")));
        out.flush();
    }

    private void compare(Manifest before, Manifest after, Map<String, String> shape) {
        Edit edit;
        try {
            Map<String, String> old = new HashMap<>(shapeOf(before.pipeline()));
            Map<String, String> next = new HashMap<>(shape);
            if (Stream.of(before, after)
                    .map(each -> each.pipeline().spec())
                    .anyMatch(spec -> spec.hasManyTables()
                            || spec.source().usesMessageSchema()
                            || !spec.lookups().isEmpty())) {
                // Without a schema, Spark can tell nothing of the state.
                old.keySet().retainAll(next.keySet());
                next.keySet().retainAll(old.keySet());
            }
            edit = Edit.between(before.json().get("spec"), after.json().get("spec"), old, next);
        } catch (InvalidSpecException e) {
            out.println(
                    "  Its old spec is not valid and never ran, so the edit has no class. Compare with the last good one.");
            return;
        }
        out.println(
                edit.fields().isEmpty()
                        ? "  No change."
                        : "  The edit's class: " + edit.cost().label());
        edit.fields().forEach((field, cost) -> out.println("    " + field + ": " + cost.label()));
        if (edit.repeatsRows()) {
            out.println(
                    "  The new epoch reads the source again, and the sink only appends, so it will have those rows twice. To avoid that, name a new sink"
                            + (after.pipeline().spec().source().kafka() == null
                                    ? "."
                                    : ", or set spec.source.kafka.startAt to group."));
        }
        out.flush();
        edit.refusal().ifPresent(why -> {
            err.println(why);
            refused = true;
        });
        PipelineSpec old = before.pipeline().spec();
        PipelineSpec next = after.pipeline().spec();
        if (old.hasManyTables()
                && next.hasManyTables()
                && !edit.fields().isEmpty()
                && edit.refusal().isEmpty()) {
            if (edit.fields().containsKey("spec.route.by")) {
                out.println(
                        "  The new spec.route.by names the records that have not been read yet. Earlier ones keep their tables.");
            }
            new TableEdits(new TableSpecs(old), new TableSpecs(next))
                    .all()
                    .forEach(tables -> describe(tables, new TableSpecs(next)));
        }
    }

    private void describe(TableEdits.OfTables tables, TableSpecs specs) {
        String which =
                "  " + tables.match().map(match -> "Tables that match " + match).orElse("All other tables") + ": ";
        if (tables.edit().isEmpty()) {
            out.println(which
                    + (tables.wasSkipped() == tables.isSkipped()
                            ? "no change"
                            : tables.isSkipped() ? "no longer read; they keep their rows" : "read from now on"));
            return;
        }
        Edit edit = tables.edit().get();
        out.println(which
                + (edit.fields().isEmpty()
                        ? "no change"
                        : edit.cost().compareTo(EditClass.RESTART) > 0
                                ? edit.cost().label()
                                : "they go on from their positions")
                + (edit.repeatsRows()
                        ? ". They are read again and only append, so they will have those rows twice; to avoid that, give them another table"
                        : ""));
        out.flush();
        edit.refusal().ifPresent(why -> {
            err.println(which.strip() + " those that have rows would stall with "
                    + new Remedies(specs, tables.match().orElse("")).inTheEntry(why));
            refused = true;
        });
    }

    /** The tables of a pipeline that has many keep no state, so Spark only checks their specs. */
    private Map<String, String> shapeOf(Pipeline pipeline) {
        var factory = new ComponentFactory(new Volume(Path.of("")), Secrets.NONE, out);
        if (pipeline.spec().hasManyTables()) {
            new TableChecks(pipeline, factory).checkAll();
            return Map.of();
        }
        try (PipelineComponents components = factory.build(pipeline)) {
            return components.shape(components.declaredRoute());
        }
    }

    private void reportMistakes(Runnable action) {
        try {
            action.run();
        } catch (InvalidInputException e) {
            err.println(e.getMessage());
            valid = false;
        }
    }
}
