package dev.weir.api.status;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.DriverContract;
import dev.weir.api.Json;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A driver's status, which it serves over HTTP, stores on its volume and leaves as its termination message.
 *
 * @param workload set only while the driver is running batches
 */
public record DriverReport(
        int version,
        Situation situation,
        Progress progress,
        @Nullable Workload workload) {
    public static final int VERSION = 1;

    public DriverReport {
        requireNonNull(situation);
        requireNonNull(progress);
    }

    public static DriverReport of(Situation situation, Progress progress) {
        return new DriverReport(VERSION, situation, progress, null);
    }

    public DriverReport withWorkload(@Nullable Workload measured) {
        return new DriverReport(version, situation, progress, measured);
    }

    /** Empty if the text is not a report. The kubelet uses the log's tail as the termination message if the driver left none. */
    public static Optional<DriverReport> parse(String json) {
        try {
            return Optional.ofNullable(Json.MAPPER.readValue(json, DriverReport.class));
        } catch (JsonProcessingException e) {
            return Optional.empty();
        }
    }

    /**
     * The report as JSON that fits in a termination message. Until it fits, this drops a long schema, then partitions, tables,
     * incidents, warnings, diagnostics and the end of the message.
     */
    public String asTerminationMessage() {
        String json = Json.write(this);
        return json.getBytes(UTF_8).length <= DriverContract.TERMINATION_MESSAGE_BYTES
                ? json
                : truncated().asTerminationMessage();
    }

    private DriverReport truncated() {
        ObjectNode figures = Json.MAPPER.valueToTree(progress);
        if (figures.path("schema").asText().length() > DriverContract.TERMINATION_MESSAGE_BYTES / 2) {
            figures.remove("schema");
        } else if (progress.offsets() != null && !progress.offsets().isEmpty()) {
            return of(situation, progress.withMaxPartitions(progress.offsets().size() * 3 / 4));
        } else if (!progress.ofTables().listed().isEmpty()) {
            return of(
                    situation,
                    progress.withMaxTables(progress.ofTables().listed().size() * 3 / 4));
        } else if (progress.incidents() != null) {
            figures.remove("incidents");
        } else if (progress.warnings() != null) {
            figures.remove("warnings");
        } else if (!progress.diagnostics().equals(Diagnostics.NONE)) {
            Json.MAPPER.valueToTree(progress.diagnostics()).fieldNames().forEachRemaining(figures::remove);
        } else {
            String message = situation.message();
            return of(situation.reason().because(message.substring(0, message.length() / 2)), progress);
        }
        return of(situation, Json.MAPPER.convertValue(figures, Progress.class));
    }
}
