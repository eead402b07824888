package dev.weir.api.status;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import java.io.IOException;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class PipelineStatusTest {
    private static final Instant NOON = Instant.parse("2026-01-05T12:00:00Z");
    private static final Progress FIGURES = new Progress(
            3L,
            250L,
            2L,
            1L,
            10L,
            NOON,
            5L,
            List.of(new PartitionOffset("orders", 0, 8, 10L, 2L)),
            8L,
            new Ledger(1, 2, 3, 4, 5, 6, 7, 8, 0, 0, 0, 0, 0, 0, 0),
            List.of(new Incident(Incident.Kind.DATA_LOSS, NOON, "gone")),
            null,
            Diagnostics.NONE,
            null,
            null,
            Tables.NONE);

    @ParameterizedTest
    @EnumSource(Reason.class)
    void aStatusIsReadyOrElseExactlyOneOfReconcilingAndStalled(Reason reason) {
        PipelineStatus status = PipelineStatus.NONE.next(1, reason.because("why"), FIGURES, NOON);

        assertThat(status.conditions())
                .extracting(each -> each.type() + "=" + each.status())
                .isEqualTo(
                        switch (reason.health()) {
                            case READY -> List.of("Ready=True");
                            case WAITING, RECONCILING -> List.of("Ready=False", "Reconciling=True");
                            case INVALID, NEEDS_PERSON -> List.of("Ready=False", "Stalled=True");
                        });
    }

    @Test
    void timesMoveOnlyOnARealChange() {
        PipelineStatus first = PipelineStatus.NONE.next(1, Reason.STARTING.because("a"), FIGURES, NOON);
        PipelineStatus reworded = first.next(1, Reason.BROKER_UNREACHABLE.because("b"), FIGURES, NOON.plusSeconds(5));
        PipelineStatus ready = reworded.next(1, Reason.RUNNING.because("c"), FIGURES, NOON.plusSeconds(9));

        assertThat(first.next(1, Reason.STARTING.because("a"), FIGURES, NOON.plusSeconds(60)))
                .isSameAs(first);
        assertThat(reworded.observedAt()).isEqualTo(NOON.plusSeconds(5));
        assertThat(reworded.conditions())
                .extracting(Condition::lastTransitionTime)
                .containsOnly(NOON);
        assertThat(ready.conditions()).extracting(Condition::lastTransitionTime).containsOnly(NOON.plusSeconds(9));
    }

    @Test
    void aStatusSurvivesJsonAndLeavesOutWhatIsUnknown() throws IOException {
        for (Progress progress : List.of(FIGURES, FIGURES.committedOnly(), Progress.UNKNOWN)) {
            PipelineStatus status = PipelineStatus.NONE.next(
                    1,
                    Reason.RUNNING.because("fine"),
                    Reason.RUNNING,
                    progress,
                    new OperatorStatus(
                            DriverStatus.NONE,
                            Rollout.NONE.withTrial("orders-1", NOON),
                            Scaling.NONE.withIdleSince(NOON),
                            null),
                    NOON);
            assertThat(Json.MAPPER.readValue(Json.write(status), PipelineStatus.class))
                    .isEqualTo(status);
        }
        assertThat(Json.write(FIGURES.committedOnly()))
                .doesNotContain("lag", "endOffset")
                .contains("\"read\":21");
    }

    @Test
    void aTerminationMessageFitsTheKubeletAndKeepsThePartitionsFurthestBehind() {
        List<PartitionOffset> many = IntStream.range(0, 256)
                .mapToObj(n -> new PartitionOffset("orders", n, 0, (long) n, (long) n))
                .toList();
        var report = DriverReport.of(
                Reason.QUERY_FAILED.because("why"),
                new Progress(
                        1L,
                        null,
                        9L,
                        null,
                        null,
                        null,
                        null,
                        many,
                        0L,
                        Ledger.EMPTY,
                        null,
                        null,
                        Diagnostics.NONE,
                        null,
                        null,
                        Tables.NONE));
        var wordy = DriverReport.of(Reason.QUERY_FAILED.because("€".repeat(9000)), FIGURES);

        assertThat(report.asTerminationMessage().getBytes(UTF_8)).hasSizeLessThanOrEqualTo(4096);
        assertThat(wordy.asTerminationMessage().getBytes(UTF_8)).hasSizeLessThanOrEqualTo(4096);
        assertThat(DriverReport.parse(report.asTerminationMessage())
                        .orElseThrow()
                        .progress()
                        .offsets())
                .endsWith(many.get(255))
                .doesNotContain(many.get(0));
    }

    @Test
    void aLongSchemaGivesWayBeforeAnyWarning() {
        var figures = new Progress(
                1L,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                0L,
                Ledger.EMPTY,
                null,
                List.of(new Warning("Any", "thing")),
                new Diagnostics(null, null, "a sample", null, "a INT, ".repeat(1000), null, null, null),
                null,
                null,
                Tables.NONE);

        assertThat(DriverReport.parse(DriverReport.of(Reason.STOPPED.because("done"), figures)
                                .asTerminationMessage())
                        .orElseThrow()
                        .progress())
                .isEqualTo(new Progress(
                        1L,
                        null,
                        null,
                        null,
                        null,
                        null,
                        null,
                        null,
                        0L,
                        Ledger.EMPTY,
                        null,
                        figures.warnings(),
                        new Diagnostics(null, null, "a sample", null, null, null, null, null),
                        null,
                        null,
                        Tables.NONE));
    }

    @Test
    void findingsAreFieldsOfTheStatusAndGiveWayInATerminationMessage() throws Exception {
        var findings = new Diagnostics(
                List.of(new Diagnostics.Check("positive", 3)),
                Collections.nCopies(20, new Diagnostics.Field("x".repeat(200))),
                "a sample",
                1,
                null,
                null,
                null,
                List.of(new LookupStatus("customer", 5, 1, 100, 30)));
        var figures = new Progress(
                1L,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                0L,
                Ledger.EMPTY,
                null,
                null,
                findings,
                null,
                null,
                Tables.NONE);
        PipelineStatus status = PipelineStatus.NONE.next(1, Reason.RUNNING.because("fine"), figures, Instant.EPOCH);

        assertThat(Json.MAPPER.valueToTree(status).at("/checks/0/failed").asInt())
                .isEqualTo(3);
        assertThat(Json.MAPPER.readValue(Json.write(status), PipelineStatus.class))
                .isEqualTo(status);
        assertThat(new Metrics(Instant.EPOCH).add("shop", "orders", status).toString())
                .contains("check=\"positive\"} 3", "weir_undeclared_fields{namespace=\"shop\",pipeline=\"orders\"} 20");
        assertThat(DriverReport.parse(DriverReport.of(Reason.STOPPED.because("done"), figures)
                                .asTerminationMessage())
                        .orElseThrow()
                        .progress())
                .isEqualTo(new Progress(
                        1L,
                        null,
                        null,
                        null,
                        null,
                        null,
                        null,
                        null,
                        0L,
                        Ledger.EMPTY,
                        null,
                        null,
                        Diagnostics.NONE,
                        null,
                        null,
                        Tables.NONE));
    }

    @Test
    void theOperatorsStateKeepsItsStoredNames() throws Exception {
        String stored = """
                {"observedGeneration": 2, "conditions": [],
                 "driver": {"pod": "p", "podUid": "2", "restarts": 1, "failures": 1, "reason": "Running", "message": "now",
                            "lastRestartCause": "Evicted", "lastRestartMessage": "then", "lastRestartPodUid": "1"},
                 "rollout": {"goodGeneration": 1, "trialConfiguration": "c", "trialSince": "2026-01-01T00:00:00Z",
                             "trialFailure": "why", "trialRefusal": {"reason": "ApiRefused", "message": "no"}},
                 "scaling": {"executors": 4, "measuredExecutors": 2, "measuredCapacity": 900}}""";

        String written = Json.write(Json.MAPPER.readValue(stored, PipelineStatus.class));

        assertThat(Json.MAPPER.readTree(written)).isEqualTo(Json.MAPPER.readTree(stored));
    }
}
