package dev.weir.e2e.local.query;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Progress;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A window is whole, or a dead letter says what it lacks. */
class WholeWindowsIT extends LocalTest {
    private static final Instant NOON = Instant.parse("2024-03-13T12:00:00Z");
    private static final String MINUTES =
            "SELECT epoch(window_start)::long // 60 % 60, epoch(window_end)::long // 60 % 60, n FROM output ";

    @Test
    void aFastClockClosesNoWindowOfThePresent() {
        LocalPipeline pipeline = counting("{size: 5m}", "10m");
        Instant now = Instant.now();
        pipeline.send(event("a", now), event("a", now.plus(Duration.ofMinutes(55))));
        pipeline.runOnce();
        pipeline.send(Collections.nCopies(99, event("a", now)));

        Progress held = pipeline.runOnce();

        assertThat(held.records().late() + held.records().written()).isZero();
        assertThat(held.watermark()).isBefore(Instant.now().minus(Duration.ofMinutes(10)));
        close(pipeline);
        assertThat(pipeline.query("SELECT n FROM output ORDER BY window_start")).containsExactly("100", "1");
    }

    @Test
    void sessionsOfAGroupNeverOverlap() {
        LocalPipeline pipeline = counting("{gap: 10m}", "1m");
        pipeline.send(event("a", 0), event("b", 12));
        pipeline.runOnce();
        pipeline.send(event("a", 5));

        close(pipeline);

        assertThat(pipeline.query(MINUTES + "WHERE who = 'a'")).containsExactly("0 10 1");
        assertThat(pipeline.letters()).singleElement().asString().startsWith("Late");
    }

    @Test
    void aRecordThatMissesSomeWindowsCountsInTheOthersAndIsNeverFedBack() {
        LocalPipeline pipeline = counting("{size: 10m, slide: 5m}", "1m");
        pipeline.send(event("a", 6), event("a", 12));
        pipeline.runOnce();
        pipeline.send(event("a", 7));

        assertThat(pipeline.runOnce().records().partlyLate()).isOne();
        assertThat(pipeline.edit("deadLetter: {redrive: 1}").runOnce().records().redriven())
                .isZero();

        close(pipeline);
        assertThat(pipeline.query(MINUTES + "ORDER BY window_start")).containsExactly("0 10 1", "5 15 3", "10 20 1");
        assertThat(pipeline.letters())
                .singleElement()
                .asString()
                .contains("Late", "2024-03-13T12:00:00Z", "2024-03-13T12:10:00Z");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "transform: {where: id <= 6}",
                "transform: {select: ['explode(if(id <= 6, array(id), array())) AS id']}",
                "{transform: {where: id <= 6}, mode: aggregate, watermark: {column: at, delay: 1s, idleTimeout: 1ms}, aggregate: {window: {size: 1s}, metrics: ['max(id) AS id']}}"
            })
    void whatTheTransformDropsIsCounted(String spec) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(spec);
        pipeline.send(LocalPipeline.ids(1, 20));

        pipeline.runOnce();

        assertThat(pipeline.status().at("/records/filtered").asInt()).isEqualTo(14);
        assertThat(pipeline.idSummary()).isEqualTo("6 6 1 6");
    }

    private LocalPipeline counting(String window, String delay) {
        return LocalPipeline.plain(directory, 1)
                .edit(
                        "{source: {schema: 'who string, at timestamp'}, mode: aggregate, watermark: {column: at, delay: %s}, aggregate: {window: %s, groupBy: [who], metrics: ['count(*) AS n']}}"
                                .formatted(delay, window));
    }

    private static void close(LocalPipeline pipeline) {
        pipeline.edit("watermark: {idleTimeout: 1ms}").runOnce();
    }

    private static String event(String who, int minute) {
        return event(who, NOON.plus(Duration.ofMinutes(minute)));
    }

    private static String event(String who, Instant time) {
        return "{\"who\":\"%s\",\"at\":\"%s\"}".formatted(who, time);
    }
}
