package dev.weir.runtime.query;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.spark.TestSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Every pipeline is searched for its time columns, so no way to write one may fail. */
class TimeColumnTest {
    private static final String SCHEMA = "id long, at timestamp, text string, trip struct<since:timestamp, km:int>,"
            + " stops array<struct<at:timestamp>>, named map<string,timestamp>";

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '"',
            value = {
                "at AS t | t from at",
                "to_date(at) AS t | t from at",
                "timestamp_millis(id) AS t | t from id",
                "trip.since AS t | t from trip.since",
                "trip.* | since from trip.since",
                "stops[0].at AS t | t",
                "try_element_at(stops.at, -1) AS t | t",
                "named['first'] AS t | t",
                "array_max(transform(stops, stop -> stop.at)) AS t | t",
                "aggregate(stops, at, (latest, stop) -> greatest(latest, stop.at)) AS t | t",
                "try_to_timestamp(text, 'yyyy') AS t | t",
                "from_json(text, 'at timestamp').at AS t | t",
                "nvl(at, timestamp('epoch')) AS t | t",
                "nullif(at, trip.since) AS t | t",
                "CASE WHEN id IN (1, 2) THEN at ELSE trip.since END AS t | t",
                "at + INTERVAL 1 DAY AS t | t",
                "from_utc_timestamp(at, 'Europe/Oslo') AS t | t",
                "DATE '2026-01-05' AS t | t",
                "now() AS t | \"\"",
                "timestamp_seconds(rand() * 10) AS t | \"\""
            })
    void aTimeThatItsRecordDecidesIsFound(String column, String expected) {
        String transform = "transform: {select: [id, \"" + column + "\"]}";

        assertThat(timesOf(transform)).isEqualTo(expected);
        assertThat(timesOf(transform + ", mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 1m}"))
                .isEqualTo(expected);
        assertThat(timesOf(transform + ", mode: upsert, upsert: {keys: [id]}, sink: {delta: {path: t}}"))
                .isEqualTo(expected);
    }

    @Test
    void aGeneratedTimeIsNotTheFieldOfItsName() {
        assertThat(timesOf("transform: {select: ['inline(stops)', trip.since]}"))
                .isEqualTo("since from trip.since");
        assertThat(timesOf("transform: {select: ['explode(stops.at) AS at']}")).isEmpty();
    }

    private static String timesOf(String rest) {
        return TestSession.query(SCHEMA, rest).times().stream()
                .map(each -> each.column().name() + (each.field() == null ? "" : " from " + each.field()))
                .collect(joining(", "));
    }
}
