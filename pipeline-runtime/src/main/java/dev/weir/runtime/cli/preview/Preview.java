package dev.weir.runtime.cli.preview;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.WatermarkSpec;
import dev.weir.runtime.cli.sample.Sample;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.Engine;
import dev.weir.runtime.engine.EngineListener;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.inference.SchemaInference;
import dev.weir.runtime.output.deadletter.DeadLetterFiles;
import java.io.IOException;
import java.io.PrintStream;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** One run of a pipeline over a sample, on a volume that is thrown away. Its own position and sink are not touched.
 *
 * @param ofLookups the volume on which lookups read the tables that they name by a path */
public record Preview(
        Pipeline pipeline, Sample input, Volume ofLookups, Secrets secrets, PrintStream out, PrintStream err) {
    private static final int MESSAGES_SAMPLED = 10_000;

    /** Changes a spec to run to the end of its input, close its windows and keep its state in memory. */
    public static ObjectNode adapt(JsonNode spec) {
        ObjectNode adapted = detach(spec);
        adapted.withObjectProperty("trigger").put("once", true);
        if (adapted.has("aggregate")) {
            adapted.withObjectProperty("watermark").put("idleTimeout", "1ms");
        }
        return adapted;
    }

    /** Changes a spec to have no past, to write nothing but its sink, and to keep its state in memory. */
    public static ObjectNode detach(JsonNode spec) {
        ObjectNode adapted = spec.deepCopy();
        adapted.remove("delivery");
        adapted.remove("renamedFrom");
        adapted.withObjectProperty("checkpoint").remove("backup");
        if (adapted.at("/source/kafka/startAt").asText().equals("group")) {
            adapted.withObject("/source/kafka").remove("startAt");
        }
        if (adapted.at("/source/kafka") instanceof ObjectNode kafka) {
            kafka.remove("endAt");
        }
        if (adapted.at("/source/debezium") instanceof ObjectNode debezium && debezium.has("signalTopic")) {
            debezium.remove(List.of("signalTopic", "notificationTopic"));
            // Only a snapshot can rebuild some sinks.
            adapted.remove("rebuild");
            adapted.path("tables").forEach(entry -> ((ObjectNode) entry).remove("rebuild"));
        }
        adapted.putObject("state").put("store", "memory").put("partitions", 1);
        adapted.withObjectProperty("deadLetter").put("maxSize", "1Ti").remove(List.of("topic", "retention"));
        return adapted;
    }

    /** Prints the rows, then the dead letters, and returns the last commit. */
    public Commit run(Volume volume) throws IOException {
        Commit last;
        try (PipelineComponents components = new ComponentFactory(volume, secrets, out)
                .withEndpoints(new SampleToConsole(input, ofLookups, err))
                .build(pipeline)) {
            Engine.standalone(components, new EngineListener() {}).run();
            last = components.checkpoint().lastCommit();
        }
        DeadLetterFiles.print(
                volume.ofTable(pipeline.table())
                        .deadLetters(pipeline.spec().deadLetter().directory()),
                err);
        return last;
    }

    public boolean carriesSchema() throws IOException {
        return input.carriesSchema(format());
    }

    /** Empty if the sample has no record of the source's format. */
    public Optional<String> inferSchema() throws IOException {
        WatermarkSpec watermark = pipeline.spec().watermark();
        return sample().ddl(watermark == null ? "" : watermark.column());
    }

    /** Suggests options of the format that the sample seems to need. Dates count only if {@code withDates}, because a spec may read them as text. */
    public List<String> advice(boolean withDates) throws IOException {
        SourceSpec.Format format = pipeline.spec().source().format();
        if (format != SourceSpec.Format.CSV && !(format == SourceSpec.Format.JSON && withDates)) {
            return List.of();
        }
        SchemaInference inference = sample();
        return withDates
                ? inference.advice("spec.source." + format.name().toLowerCase(Locale.ROOT))
                : inference.formatAdvice();
    }

    private SchemaInference sample() throws IOException {
        PipelineSpec spec = pipeline.spec();
        var inference = new SchemaInference(format(), spec.source().textOptions(), spec.zone());
        input.forEachMessage(inference::add, format(), MESSAGES_SAMPLED);
        return inference;
    }

    private Format format() {
        return Formats.of(pipeline.spec().source(), pipeline.spec().zone(), secrets);
    }
}
