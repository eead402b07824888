package dev.weir.runtime.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.spec.Mode;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import org.junit.jupiter.api.Test;

class StatusScreenTest {
    private static final Instant NOON = Instant.parse("2026-01-05T12:00:00Z");

    @Test
    void aStatusThatNobodyKeepsUpShowsItsAge() {
        Progress figures = Json.MAPPER.convertValue(Map.of("lag", 0, "recordsPerSecond", 5), Progress.class);
        PipelineStatus status = PipelineStatus.NONE.next(1, Reason.RUNNING.because("Fine."), figures, NOON);
        Instant later = NOON.plus(Duration.ofHours(3));

        assertThat(new StatusScreen("orders", Mode.APPEND, status, false, true, later).render())
                .contains("No driver is running", "as of 2026-01-05T12:00:00Z, 3h ago");
        assertThat(new StatusScreen("orders", Mode.APPEND, status, false, false, later).render())
                .contains("last changed at 2026-01-05T12:00:00Z, 3h ago");
    }
}
