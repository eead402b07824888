package dev.weir.api.status;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.weir.api.Json;
import java.time.Instant;
import java.time.temporal.ChronoUnit;

/** A data loss or a recovery, which stays in the status after the pipeline has continued. */
public record Incident(Kind kind, Instant at, String message) {
    private static final int MAX_MESSAGE_LENGTH = 1000;

    public enum Kind {
        @JsonProperty("DataLoss")
        DATA_LOSS,
        @JsonProperty("BatchSkipped")
        BATCH_SKIPPED,
        @JsonProperty("ResumedFromSink")
        RESUMED_FROM_SINK,
        @JsonProperty("ResumedFromConsumerGroup")
        RESUMED_FROM_CONSUMER_GROUP,
        @JsonProperty("CheckpointRepaired")
        CHECKPOINT_REPAIRED,
        @JsonProperty("RestoredFromBackup")
        RESTORED_FROM_BACKUP,
        @JsonProperty("Rebuilt")
        REBUILT,
        @JsonProperty("SinkLossAccepted")
        SINK_LOSS_ACCEPTED,
        @JsonProperty("Renamed")
        RENAMED,
        @JsonProperty("ColumnsChanged")
        COLUMNS_CHANGED;

        public String publicName() {
            return Json.MAPPER.valueToTree(this).asText();
        }
    }

    public Incident {
        at = at.truncatedTo(ChronoUnit.SECONDS);
        message = Situation.shorten(Sensitive.hidden(message), MAX_MESSAGE_LENGTH);
    }

    @Override
    public String toString() {
        return kind.publicName() + ": " + message;
    }
}
