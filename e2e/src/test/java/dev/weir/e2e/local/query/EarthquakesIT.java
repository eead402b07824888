package dev.weir.e2e.local.query;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Ledger;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.PublicData;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.DuckDb;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Real, disordered data, against the figures that a batch query gives for it. */
class EarthquakesIT extends LocalTest {
    private static final String HOURLY = """
            mode: aggregate
            aggregate: {window: {size: 1h}, groupBy: [properties.net], metrics: ['count(*) AS n']}
            """;

    private final List<String> quakes = PublicData.earthquakes();

    @Test
    void aBackfillOfOrderedPartitionsLosesNothingInDedupeThoughItIsKilled() {
        LocalPipeline pipeline = backfill().edit("{mode: dedupe, dedupe: {keys: [id]}}");
        pipeline.killDuringBatch(6);

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(1707, 0, 0, 0, 0, 0, 1707, 0));
        assertThat(pipeline.query("SELECT count(*), count(DISTINCT id) FROM output"))
                .containsExactly("1707 1707");
    }

    @ParameterizedTest(name = "killed: {0}")
    @ValueSource(booleans = {false, true})
    void aBackfillsHourlyCountsAreWholeAndIdleTimeoutClosesTheLast(boolean killed) {
        LocalPipeline pipeline = backfill().edit(HOURLY);
        if (killed) {
            pipeline.killDuringBatch(9);
        }
        DriverReport held = pipeline.tryOnce();

        assertThat(pipeline.query("SELECT count(*), sum(n) FROM output")).containsExactly("849 1704");
        assertThat(held.progress().records().late()).isZero();
        assertThat(held.situation().message()).contains("Open windows are held", "idleTimeout");

        assertThat(pipeline.edit("watermark: {idleTimeout: 1s}").runOnce().stateRows())
                .isZero();
        assertThat(pipeline.query("SELECT net, epoch_ms(window_start), n FROM output ORDER BY ALL"))
                .isEqualTo(DuckDb.query("""
                SELECT properties.net, properties.time // 3600000 * 3600000, count(*) FROM read_json('%s') GROUP BY ALL ORDER BY ALL
                """.formatted(PublicData.path("earthquakes.ndjson"))).stream()
                        .map(row -> String.join(" ", row))
                        .toList());
        assertThat(pipeline.query("SELECT sum(n) FROM output")).containsExactly("1707");
    }

    @Test
    void inTheirOwnOrderEachIsEitherARowOrALateDeadLetter() {
        LocalPipeline pipeline = pipeline(1).edit("{mode: dedupe, dedupe: {keys: [id]}, watermark: {delay: 1h}}");
        pipeline.send(quakes);
        Ledger records = pipeline.runOnce().records();

        List<String> written = pipeline.query("SELECT id FROM output");
        List<String> late = pipeline.deadLetters().stream()
                .filter(letter -> letter.get("reason").asText().equals("Late"))
                .map(letter -> PublicData.field(letter.get("value").asText(), "/id"))
                .toList();
        assertThat(Stream.concat(written.stream(), late.stream()).sorted().toList())
                .isEqualTo(quakes.stream()
                        .map(quake -> PublicData.field(quake, "/id"))
                        .sorted()
                        .toList());
        assertThat(records).isEqualTo(Ledgers.of(written.size(), 0, late.size(), 0, 0, 0, written.size(), 0));
        assertThat(late).isNotEmpty();
    }

    private LocalPipeline backfill() {
        LocalPipeline pipeline = pipeline(4);
        List<String> sorted = quakes.stream()
                .sorted(Comparator.comparing(quake -> Long.valueOf(PublicData.field(quake, "/properties/time"))))
                .toList();
        Services.topics().send(pipeline.topic, sorted, quake -> PublicData.field(quake, "/properties/net"));
        return pipeline;
    }

    private LocalPipeline pipeline(int partitions) {
        return LocalPipeline.plain(directory, partitions).edit("""
                source: {schema: '%s'}
                watermark: {column: properties.time, delay: 10m}
                trigger: {maxRecords: 100}
                state: {partitions: 2}
                """.formatted(PublicData.QUAKE_SCHEMA));
    }
}
