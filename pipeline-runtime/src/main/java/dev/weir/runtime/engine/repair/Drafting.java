package dev.weir.runtime.engine.repair;

import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.DeadLetterSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.output.deadletter.DeadLetterIndex;
import dev.weir.runtime.output.draft.DraftConnector;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** Sets up a rebuild as a pipeline of its own, which runs once from the table's topic into a {@link Draft} on the volume. */
public record Drafting(PipelineComponents live, Route route, Fingerprint fingerprint) {
    /** {@code staying} has the records that it passes over. */
    public PipelineComponents components(Offsets until, DeadLetterIndex staying) {
        Pipeline pipeline = new Pipeline(
                live.pipeline().namespace(),
                live.pipeline().name(),
                spec(),
                live.pipeline().table());
        Volume volume = live.volume().draft();
        return new PipelineComponents(
                pipeline,
                PipelinePlan.of(pipeline),
                volume,
                live.spark(),
                live.format(),
                new DraftSource(live.source(), until, staying),
                new DraftConnector(live.connector(), rows()),
                live.lookups(),
                Optional.of(route),
                live.deadLetters().forADraft(pipeline.spec().deadLetter(), volume),
                checkpoint(),
                Optional.empty(),
                Optional.empty(),
                live.snapshotTurns(),
                () -> {});
    }

    public Checkpoint checkpoint() {
        return new Checkpoint(live.volume().draft().checkpoint(live.plan().epoch()));
    }

    public Path rows() {
        return live.volume().draft().root().resolve("rows");
    }

    public Path deadLetters() {
        return live.volume().draft().deadLetters(DeadLetterSpec.DEFAULT_PATH);
    }

    /** Begins the draft's checkpoint, so that its recovery has nothing to decide. */
    public void begin(Commit start) throws IOException {
        checkpoint()
                .begin(
                        new Fingerprint(
                                UUID.randomUUID(),
                                fingerprint.statePartitions(),
                                live.shape(Optional.of(route)),
                                live.source().identity(),
                                fingerprint.spellsStatedValues()),
                        start);
    }

    /** The table's spec, without what reaches outside the draft or depends on the time of day. */
    private PipelineSpec spec() {
        ObjectNode spec = Json.MAPPER.valueToTree(live.spec());
        spec.remove(List.of("rebuild", "renamedFrom"));
        spec.withObject("/state").put("partitions", fingerprint.statePartitions());
        spec.withObject("/trigger").put("once", true);
        spec.withObject("/deadLetter").put("redrive", 0).remove(List.of("path", "topic", "retention", "redriveTables"));
        spec.withObject("/source/kafka").put("onDataLoss", "stop").remove("endAt");
        for (String field : List.of(
                "/checkpoint/backup",
                "/watermark/idleTimeout",
                "/source/debezium/signalTopic",
                "/source/debezium/notificationTopic")) {
            JsonPointer path = JsonPointer.compile(field);
            if (spec.at(path.head()) instanceof ObjectNode parent) {
                parent.remove(path.last().getMatchingProperty());
            }
        }
        return Json.MAPPER.convertValue(spec, PipelineSpec.class);
    }
}
