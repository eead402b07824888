package dev.weir.operator.act;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.DriverStatus;
import dev.weir.api.status.OperatorStatus;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.operator.FakeApiServer;
import dev.weir.operator.model.Identity;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class EventRecorderTest {
    @RegisterExtension
    final FakeApiServer api = new FakeApiServer();

    private PipelineStatus status = PipelineStatus.NONE;

    @Test
    void eachNewReasonIsOneEventExceptTheStepsOfAStart() {
        Stream.of(Reason.POD_PENDING, Reason.STARTING, Reason.RUNNING, Reason.RUNNING, Reason.SINK_UNAVAILABLE)
                .forEach(reason -> become(reason, DriverStatus.NONE));

        assertThat(events()).containsExactlyInAnyOrder("Normal Running", "Warning SinkUnavailable");
    }

    @Test
    void aRestartIsOneEventThoughNoConditionNamesItsCause() {
        var evicted = new DriverStatus(
                "orders-driver",
                "pod-1",
                0,
                0,
                new DriverStatus.LastRestart(Reason.EVICTED, "Evicted.", "pod-1"),
                null,
                null);

        become(Reason.STARTING, evicted);
        become(Reason.POD_PENDING, evicted);

        assertThat(events()).containsExactly("Warning Evicted");
    }

    @Test
    void aBurstOfRejectionsInTheFirstBatchIsOneEventAndSoIsTenTimesAsMany() {
        for (long rejected : List.of(500L, 600L, 5000L)) {
            become(
                    Reason.RUNNING,
                    DriverStatus.NONE,
                    Json.MAPPER.convertValue(Map.of("records", Map.of("rejected", rejected)), Progress.class));
        }

        assertThat(events())
                .containsExactlyInAnyOrder("Normal Running", "Warning RecordsRejected", "Warning RecordsRejected");
    }

    private void become(Reason reason, DriverStatus driver) {
        become(reason, driver, Progress.UNKNOWN);
    }

    private void become(Reason reason, DriverStatus driver, Progress progress) {
        PipelineStatus next = status.next(
                1,
                reason.because("Why."),
                reason,
                progress,
                new OperatorStatus(driver, null, null, null),
                Instant.EPOCH);
        new EventRecorder(api.client).record(new Identity("shop", "orders", "uid-1", 1), status, next, Instant.EPOCH);
        status = next;
    }

    private Stream<String> events() {
        return api.client.v1().events().inNamespace("shop").list().getItems().stream()
                .map(event -> event.getType() + " " + event.getReason());
    }
}
