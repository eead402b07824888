package dev.weir.api.status;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonProcessingException;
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
     * The report as JSON that fits in a termination message. Until it fits, this drops a long schema, then partitions,
     * incidents, warnings, diagnostics and the end of the message.
     */
    public String asTerminationMessage() {
        String json = Json.write(this);
        return json.getBytes(UTF_8).length <= DriverContract.TERMINATION_MESSAGE_BYTES
                ? json
                : truncated().asTerminationMessage();
    }

    private DriverReport truncated() {
        String schema = progress.diagnostics().schema();
        if (schema != null && schema.length() > DriverContract.TERMINATION_MESSAGE_BYTES / 2) {
            return of(situation, progress.withoutSchema());
        }
        if (progress.offsets() != null && !progress.offsets().isEmpty()) {
            return of(situation, progress.withMaxPartitions(progress.offsets().size() * 3 / 4));
        }
        if (progress.incidents() != null) {
            return of(situation, progress.withoutIncidents());
        }
        if (progress.warnings() != null) {
            return of(situation, progress.withoutWarnings());
        }
        return !progress.diagnostics().equals(Diagnostics.NONE)
                ? of(situation, progress.withoutDiagnostics())
                : of(
                        situation
                                .reason()
                                .because(situation
                                        .message()
                                        .substring(0, situation.message().length() / 2)),
                        progress);
    }
}
