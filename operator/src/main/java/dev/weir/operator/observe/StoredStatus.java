package dev.weir.operator.observe;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.weir.api.Json;
import dev.weir.api.status.DriverStatus;
import dev.weir.api.status.Phase;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.api.status.Supervision;
import dev.weir.operator.model.StreamPipeline;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads the status that a resource has, which an earlier release may have written. */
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

    /** A status with no {@code driver.reason} has it only in its phase and its Ready condition. Without it, a completed pipeline would run again. */
    static Supervision memoryIn(PipelineStatus status) {
        Supervision memory = status.supervision();
        DriverStatus driver = memory.driver();
        Phase phase = status.phase();
        if (driver == null || driver.reason() != null || phase == null) {
            return memory;
        }
        Situation situation = status.situation()
                .filter(ready -> ready.reason().phase() == phase && ready.reason() != Reason.CLAIM_DELETED)
                .orElseGet(() -> switch (phase) {
                    case RUNNING -> Reason.RUNNING.because("The pipeline is running.");
                    case IDLE -> Reason.IDLE.because("There is nothing to read.");
                    case COMPLETED -> Reason.COMPLETED.because("Everything that was there at the start has been read.");
                    case PENDING, STARTING, WAITING, SUSPENDED, FAILED -> null;
                });
        return new Supervision(driver.withSituation(situation), memory.rollout(), memory.scaling());
    }
}
