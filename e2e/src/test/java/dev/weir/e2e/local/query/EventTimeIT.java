package dev.weir.e2e.local.query;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Progress;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.PublicData;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EventTimeIT extends LocalTest {
    private static final String DEDUPE =
            "{mode: dedupe, watermark: {column: at, delay: 10s}, dedupe: {keys: [id]}, state: {store: memory}}";
    private static final String COUNT = """
            mode: aggregate
            watermark: {column: at, delay: 0s}
            aggregate: {window: {size: 10s}, metrics: ['count(*) AS n']}
            state: {store: memory}
            """;
    private static final long START = 1_700_000_000;

    @Test
    void aTimeThatIsFarAheadOrIn1970OrMissingNeverMovesTheWatermark() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(DEDUPE).edit("trigger: {maxRecords: 1}");
        long nextYear = Instant.now().plus(Duration.ofDays(365)).getEpochSecond() - START;
        pipeline.send(
                at(1, 100),
                at(2, nextYear),
                at(3, -START),
                "{\"id\":4,\"at\":\"1970-01-01T01:00:00Z\"}",
                "{\"id\":5}",
                "{\"at\":1700000100}",
                "{\"at\":1700000100}",
                at(6, 95));
        Progress progress = pipeline.runOnce();

        assertThat(pipeline.query("SELECT id FROM output")).containsExactlyInAnyOrder("1", "6");
        assertThat(progress.watermark()).isEqualTo(Instant.ofEpochSecond(START + 90));
        assertThat(pipeline.deadLetters())
                .extracting(letter -> letter.get("reason").asText())
                .containsExactly("InvalidEventTime", "InvalidEventTime", "Late", "NullField", "NullField", "NullField");
    }

    @ParameterizedTest
    @CsvSource({"deadLetter, 2, 0, 2, 2", "drop, 2, 0, 2, 0", "pass, 3, 1, 0, 0"})
    void lateRecordsFollowOnLateAndOneExactlyDelayBehindIsNotLate(
            String onLate, long accepted, long duplicates, long late, int letters) {
        LocalPipeline pipeline =
                LocalPipeline.plain(directory, 1).edit(DEDUPE).edit("watermark: {onLate: " + onLate + "}");
        pipeline.send(at(1, 100));
        pipeline.runOnce();
        pipeline.send(at(2, 90), at(3, 5), at(3, 5));

        assertThat(pipeline.runOnce().records())
                .isEqualTo(Ledgers.of(accepted, duplicates, late, 0, 0, 0, accepted, 0));
        assertThat(pipeline.deadLetters()).hasSize(letters);
    }

    @Test
    void aKeyIsRememberedUntilTheWatermarkPassesItsTimePlusDelay() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(DEDUPE);
        for (List<String> records :
                List.of(List.of(at(1, 100), at(2, 120)), List.of(at(1, 120), at(3, 121)), List.of(at(1, 121)))) {
            pipeline.send(records);
            pipeline.runOnce();
        }

        assertThat(pipeline.query("SELECT epoch(\"at\")::INT - 1700000000 FROM output WHERE id = 1"))
                .containsExactlyInAnyOrder("100", "121");
    }

    @Test
    void anEmptyOrQuietPartitionHoldsNothingBack() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 3).edit(COUNT);
        Services.topics().send(List.of(new ProducerRecord<>(pipeline.topic, 1, null, at(1, 1).getBytes(UTF_8))));
        pipeline.send(at(2, 2), at(3, 25));

        assertThat(pipeline.runOnce().watermark()).isEqualTo(Instant.ofEpochSecond(START + 25));
        assertThat(pipeline.query("SELECT n FROM output")).containsExactly("2");
    }

    @Test
    void idleTimeoutClosesTheLastWindowAndGoesNoFurther() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(COUNT).edit("watermark: {idleTimeout: 500ms}");
        pipeline.send(at(1, 1), at(2, 2));
        try (var running = pipeline.start()) {
            assertThat(running.awaitLedger(2, 1).progress().watermark()).isEqualTo(Instant.ofEpochSecond(START + 10));
            pipeline.send(at(3, 9), at(4, 10));
            assertThat(running.awaitLedger(4, 2).progress().records()).isEqualTo(Ledgers.of(3, 0, 1, 0, 0, 0, 2, 0));
        }
        assertThat(pipeline.query("SELECT n FROM output ORDER BY window_start")).containsExactly("2", "1");
    }

    @Test
    void updatesEmitEachChangedGroupOnceABatch() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(COUNT)
                .edit("{aggregate: {emit: updates}, sink: {parquet: null, console: {}}, trigger: {maxRecords: 2}}");
        pipeline.send(at(1, 1), at(2, 2), at(3, 3), at(4, 11), at(5, 4), at(6, 12));

        assertThat(pipeline.runOnce().records().late()).isEqualTo(1);
        assertThat(pipeline.console())
                .extracting(row ->
                        PublicData.field(row, "/window_end").substring(17, 19) + "=" + PublicData.field(row, "/n"))
                .containsExactlyInAnyOrder("30=2", "30=3", "40=1", "40=2");
    }

    @Test
    void dayLongWindowsFollowTheZoneAcrossAChangeOfTheClocks() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(COUNT)
                .edit(
                        "{timeZone: Europe/Berlin, aggregate: {window: {size: 1d}}, watermark: {idleTimeout: 1ms}, trigger: {maxRecords: 30}}");
        Stream.of("2024-03-29T23:00:00Z", "2024-10-26T22:00:00Z")
                .map(Instant::parse)
                .forEach(midnight -> pipeline.send(IntStream.range(0, 49)
                        .mapToObj(hour -> at(hour, midnight.getEpochSecond() + 3600L * hour - START))
                        .toList()));
        pipeline.runOnce();

        assertThat(pipeline.query("SELECT window_start, window_end, n FROM output ORDER BY ALL"))
                .containsExactly(
                        "2024-03-29 23:00:00+00 2024-03-30 23:00:00+00 24",
                        "2024-03-30 23:00:00+00 2024-03-31 22:00:00+00 23",
                        "2024-03-31 22:00:00+00 2024-04-01 22:00:00+00 2",
                        "2024-10-26 22:00:00+00 2024-10-27 23:00:00+00 25",
                        "2024-10-27 23:00:00+00 2024-10-28 23:00:00+00 24");
    }

    @Test
    void sessionsNeedNoGroup() {
        LocalPipeline pipeline =
                LocalPipeline.plain(directory, 1).edit(COUNT).edit("aggregate: {window: {size: null, gap: 5s}}");
        pipeline.send(at(1, 1), at(2, 4), at(3, 20), at(4, 40));
        pipeline.runOnce();

        assertThat(pipeline.query("SELECT window_end - window_start, n FROM output ORDER BY window_start"))
                .containsExactly("00:00:08 2", "00:00:05 1");
    }

    private static String at(int id, long second) {
        return "{\"id\":%d,\"at\":%d}".formatted(id, START + second);
    }
}
