package dev.weir.runtime.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.weir.api.Json;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.RebuildSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.status.Health;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.cli.kubectl.ClusterOptions;
import dev.weir.runtime.cli.kubectl.RemotePipeline;
import dev.weir.runtime.common.failure.InvalidInputException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "rebuild",
        description =
                "Replaces a table's rows, or those of a range of time, by what today's spec makes of the topic. Mend the spec first.")
final class RebuildCommand extends Subcommand {
    @Parameters(paramLabel = "NAME", description = "A pipeline on the cluster.")
    private String name = "";

    @Option(names = "--from", paramLabel = "TIME", description = "The start of the range: a date, or an RFC 3339 time.")
    private @Nullable String from;

    @Option(names = "--to", paramLabel = "TIME", description = "The end of the range, which does not belong to it.")
    private @Nullable String to;

    @Option(
            names = "--column",
            paramLabel = "NAME",
            description =
                    "The output column that the range applies to. By default that of the last range, window_start, or the watermark's.")
    private @Nullable String column;

    @Mixin
    private TableOption table = new TableOption();

    @Mixin
    private ClusterOptions cluster = new ClusterOptions();

    @Override
    public Integer call() {
        if (column != null && from == null && to == null) {
            throw new InvalidInputException(
                    "--column: needs a range; add --from or --to, or leave it out to rebuild the whole table");
        }
        RemotePipeline pipeline = cluster.pipeline(name);
        RemotePipeline.View view = pipeline.get();
        PipelineSpec spec = SpecReader.read(view.spec());
        Optional<String> one = table.nameIn(spec).flatMap(any -> table.nameIn(view.status()));
        ObjectNode edited = view.spec().deepCopy();
        int run = one.isPresent() ? editEntryOf(one.get(), spec, edited) : editAll(spec, edited);
        requireNonNull(SpecReader.read(edited));
        pipeline.replace(view, edited, List.of("rebuild", "tables"));
        out.println(one.map(each -> name + ": rebuild.run of " + each + " is now " + run
                        + ", in its entry of spec.tables. It is done when kubectl weir status " + name + " --table="
                        + each + " says so.")
                .orElse(name + ": spec.rebuild.run is now " + run + ". It is done when status.rebuild.done is " + run
                        + " too."));
        if (spec.suspend()) {
            out.println("The pipeline is suspended, and rebuilds when it is resumed.");
        }
        return Health.READY.exitCode();
    }

    /** An entry's own {@code rebuild} replaces the pipeline's, and so is raised with it. */
    private int editAll(PipelineSpec spec, ObjectNode edited) {
        for (int index = 0; index < spec.tables().size(); index++) {
            RebuildSpec own = spec.tables().get(index).rebuild();
            if (own != null) {
                edited.withObject("/tables/" + index).set("rebuild", after(own, spec));
            }
        }
        edited.set("rebuild", after(spec.rebuildOrDefault(), spec));
        return spec.rebuildOrDefault().run() + 1;
    }

    /** A table that shares its entry with others gets a copy of it, which comes first. */
    private int editEntryOf(String one, PipelineSpec spec, ObjectNode edited) {
        var specs = new TableSpecs(spec);
        String match = one.replaceAll("[^\\w-]", "\\\\$0");
        int index = specs.entryOf(one).map(spec.tables()::indexOf).orElse(-1);
        ArrayNode entries = edited.withArrayProperty("tables");
        ObjectNode entry = index < 0 ? entries.addObject() : (ObjectNode) entries.get(index);
        if (index >= 0 && !List.of(match, one).contains(entry.path("match").asText())) {
            entry = entry.deepCopy();
            entries.insert(index, entry);
            entry.remove("match");
        }
        entry.putIfAbsent("match", TextNode.valueOf(match));
        RebuildSpec before = specs.of(one).rebuildOrDefault();
        entry.set("rebuild", after(before, spec));
        return before.run() + 1;
    }

    private JsonNode after(RebuildSpec before, PipelineSpec spec) {
        return Json.MAPPER.valueToTree(new RebuildSpec(
                before.run() + 1, from == null && to == null ? null : columnOf(before, spec), from, to));
    }

    private String columnOf(RebuildSpec before, PipelineSpec spec) {
        return Stream.of(
                        column,
                        before.column(),
                        spec.aggregate() == null ? null : "window_start",
                        spec.watermark() == null ? null : spec.watermark().column())
                .filter(Objects::nonNull)
                .findFirst()
                .orElseThrow(
                        () -> new InvalidInputException(
                                "--column: is required, as the pipeline has no watermark; name the output column, a date or a timestamp, that the range applies to"));
    }
}
