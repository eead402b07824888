package dev.weir.runtime.engine.repair;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/**
 * What the volume knows of the rebuild that is under way.
 *
 * @param request a digest of the spec's fields that decide the rows
 * @param to the end of the range as it was first worked out. That of an aggregate would otherwise move with each record.
 * @param reading null until the table stands still for the rebuild
 */
public record RebuildJob(
        UUID request, @Nullable Long to, @Nullable Reading reading) {
    private static final StoredFormat<RebuildJob> FORMAT = new StoredFormat<>(RebuildJob.class, 1);
    private static final List<String> DECIDING = List.of(
            "source",
            "mode",
            "lookups",
            "checks",
            "watermark",
            "dedupe",
            "transform",
            "aggregate",
            "upsert",
            "sink",
            "state",
            "timeZone",
            "rebuild");

    /**
     * What the draft reads.
     *
     * @param basis a digest of the table's last batch and of its schema
     * @param complete whether the draft has all of its rows
     */
    public record Reading(UUID basis, RebuildScope.Span span, boolean complete) {}

    public static UUID requestOf(PipelineSpec spec) {
        return digest(Json.MAPPER.<ObjectNode>valueToTree(spec).retain(DECIDING));
    }

    public static UUID basisOf(UUID queryId, Commit last, Route route) {
        return digest(List.of(
                queryId, last.batchId(), route.schema(), route.output().schema().json()));
    }

    private static UUID digest(Object value) {
        JsonNode sorted = Json.MAPPER.valueToTree(value);
        return UUID.nameUUIDFromBytes(Uncheck.get(() -> Json.MAPPER
                .writer()
                .with(JsonNodeFeature.WRITE_PROPERTIES_SORTED)
                .writeValueAsBytes(sorted)));
    }

    public static Optional<RebuildJob> on(Volume volume) throws IOException {
        return FORMAT.readIfIntact(fileOn(volume));
    }

    public RebuildJob with(Reading next) {
        return new RebuildJob(request, to, next);
    }

    public RebuildJob storedOn(Volume volume) throws IOException {
        FORMAT.write(fileOn(volume), this);
        return this;
    }

    /** Removes all that a rebuild has left. The job goes first, because half a draft would pass for a whole one. */
    public static void discard(PipelineComponents components, Commit last) throws IOException {
        Path draft = components.volume().draft().root();
        if (Files.deleteIfExists(fileOn(components.volume()))) {
            DurableFiles.syncDirectory(draft);
        }
        components.checkpoint().discardOtherState(last);
        DurableFiles.deleteTree(draft);
    }

    private static Path fileOn(Volume volume) {
        return volume.draft().root().resolve("job");
    }
}
