package dev.weir.operator.observe;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.weir.api.Json;
import dev.weir.api.status.PipelineStatus;
import dev.weir.operator.model.StreamPipeline;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads a resource's status. An unreadable one counts as none. */
public final class StoredStatus {
    private static final Logger LOG = LoggerFactory.getLogger(StoredStatus.class);

    private StoredStatus() {}

    public static PipelineStatus of(StreamPipeline resource) {
        try {
            return requireNonNullElse(
                    Json.MAPPER.treeToValue(resource.getStatus(), PipelineStatus.class), PipelineStatus.NONE);
        } catch (JsonProcessingException e) {
            LOG.warn(
                    "The status of {} is unreadable, and is built anew: {}",
                    ResourceID.fromResource(resource),
                    e.getOriginalMessage());
            return PipelineStatus.NONE;
        }
    }
}
