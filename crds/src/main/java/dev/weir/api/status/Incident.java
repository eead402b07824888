package dev.weir.api.status;

import com.fasterxml.jackson.databind.EnumNamingStrategies.UpperCamelCaseStrategy;
import com.fasterxml.jackson.databind.annotation.EnumNaming;
import dev.weir.api.Json;
import java.time.Instant;
import java.time.temporal.ChronoUnit;

/** A data loss or a recovery, which stays in the status after the pipeline has continued. */
public record Incident(Kind kind, Instant at, String message) {
    private static final int MAX_MESSAGE_LENGTH = 1000;

    @EnumNaming(UpperCamelCaseStrategy.class)
    public enum Kind {
        DATA_LOSS,
        BATCH_SKIPPED,
        RESUMED_FROM_SINK,
        RESUMED_FROM_CONSUMER_GROUP,
        CHECKPOINT_REPAIRED,
        RESTORED_FROM_BACKUP,
        REBUILT,
        SINK_LOSS_ACCEPTED,
        RENAMED,
        COLUMNS_CHANGED,
        TRUNCATED,
        RESYNCED;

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
