package dev.weir.e2e.local.upsert;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.ChangeEvents;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.ForeignIceberg;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import java.math.BigInteger;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.NewTopic;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Under the defaults a value is stored as it came, or not at all. */
class UnchangedValuesIT extends LocalTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "mode: append",
                "mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 1m}",
                "mode: upsert, upsert: {keys: [id], onMissedChange: continue}",
                "mode: aggregate, watermark: {column: at, delay: 1m, idleTimeout: 1ms}, aggregate: {window: {size: 1h}, groupBy: [id], metrics: ['max(price) AS price', 'max(total) AS total']}"
            })
    void aFailedExpressionDecidesNothingInAnyMode(String mode) {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1))
                .edit("{" + mode + "}")
                .edit("""
            source: {schema: 'id long, price string, qty int, cents int, kind string, at timestamp'}
            transform: {where: int(kind) = 1, select: [id, "cast(price AS decimal(10,2)) AS price", qty * cents AS total]}
            """);
        String order = "{\"id\":%d,\"price\":\"%s\",\"qty\":%d,\"cents\":50000,\"kind\":\"%s\",\"at\":1700000000}";
        pipeline.send(
                order.formatted(1, "12.50", 2, "1"),
                order.formatted(2, "12,50", 2, "1"),
                order.formatted(3, "1", 50000, "1"),
                order.formatted(4, "1", 2, "one"));

        assertThat(pipeline.runOnce().records().failed()).isEqualTo(3);

        assertThat(Destination.JDBC.read(pipeline, "id", "price", "total")).containsExactly("1 12.50 100000");
        assertThat(pipeline.deadLetters())
                .map(letter -> letter.get("reason").asText() + letter.get("offset"))
                .containsExactlyInAnyOrder("ExpressionFailed1", "ExpressionFailed2", "ExpressionFailed3");
    }

    @Test
    void postgresqlRoundsOnlyWhatTheSpecRounds() {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1))
                .edit("source: {schema: 'id long, price decimal(10,4), n long, at timestamp'}");
        Services.database()
                .execute("CREATE TABLE " + Destination.place(pipeline)
                        + " (id bigint, price numeric(6,2), n real, at timestamptz(0))");
        pipeline.send(
                "{\"id\":1,\"price\":0.0049}",
                "{\"id\":2,\"n\":16777217}",
                "{\"id\":3,\"at\":\"2025-12-31T23:59:59.6Z\"}",
                "{\"id\":4,\"price\":1.5,\"n\":16777216,\"at\":\"2025-12-31T23:59:59Z\"}");

        assertThat(pipeline.runOnce().warnings()).isNull();
        assertThat(pipeline.refusals())
                .satisfiesExactly(
                        price -> assertThat(price).contains("price", "round"),
                        n -> assertThat(n).contains(" n "),
                        at -> assertThat(at).contains(" at "));

        pipeline.send("{\"id\":5,\"price\":0.0051}");
        pipeline.edit("transform: {select: [id, 'round(price, 2) AS price', n, at]}")
                .runOnce();
        assertThat(Destination.JDBC.read(pipeline, "id", "price", "n::bigint"))
                .containsExactlyInAnyOrder("4 1.50 16777216", "5 0.01 null");
    }

    @Test
    void textThatWouldNotReadBackIsRefusedByAColumnOfNumbers() {
        LocalPipeline pipeline = Destination.ICEBERG
                .attach(LocalPipeline.plain(directory, 1))
                .edit("source: {schema: 'id long, zip string'}");
        ForeignIceberg.of(pipeline).create("id long, zip int", Map.of());
        pipeline.send("{\"id\":1,\"zip\":\"00501\"}", "{\"id\":2,\"zip\":\"10501\"}");

        pipeline.runOnce();

        assertThat(Destination.ICEBERG.read(pipeline, "id", "zip")).containsExactly("2 10501");
        assertThat(pipeline.refusals()).singleElement().asString().contains("zip", "00501");
    }

    @ParameterizedTest
    @CsvSource({
        "date, 45364, spreadsheetDays, 2024-03-13 00:00",
        "timestamp, 240313, seconds, 1970-01-03 18:45",
        "timestamp, 63072000000, milliseconds, 1972-01-01 00:00"
    })
    void aNumberThatDoesNotShowItsUnitWaitsForIt(String type, long number, String unit, String time) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("source: {schema: 'id long, at " + type + "'}");
        pipeline.send("{\"id\":1,\"at\":" + number + "}");

        assertThat(pipeline.runOnce().records().written()).isZero();
        assertThat(pipeline.letters()).singleElement().asString().contains("timestampUnit");

        pipeline.edit("{source: {json: {timestampUnit: " + unit + "}}, deadLetter: {redrive: 1}}")
                .runOnce();
        assertThat(pipeline.query("SELECT strftime(make_timestamp(epoch_us(\"at\")), '%Y-%m-%d %H:%M') FROM output"))
                .containsExactly(time);
    }

    @Test
    void aParquetColumnThatWidensGoesOnInANewDirectory() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("source: {schema: null}");
        pipeline.send(priced(1, 2, 10, 150));
        pipeline.runOnce();
        pipeline.send(priced(2, 4, 12, 49));

        String stall = pipeline.stall(Reason.SCHEMA_CHANGED);
        assertThat(stall)
                .contains(
                        "price",
                        "decimal(12,4)",
                        "name a new directory in spec.sink.parquet.path and raise spec.checkpoint.epoch");
        assertThat(pipeline.query("SELECT id, price FROM output")).containsExactly("1 1.50");

        pipeline.follow(stall, "source.kafka.startAt")
                .edit("{sink: {parquet: {path: wider}}, checkpoint: {epoch: 1}}")
                .runOnce();
        assertThat(pipeline.query("SELECT id, price FROM output")).containsExactly("2 0.0049");

        String wider = pipeline.status().get("schema").asText();
        pipeline.edit("{sink: {parquet: {path: whole}}, checkpoint: {epoch: 2}, source: {schema: '" + wider
                        + "', kafka: {startAt: null}}}")
                .runOnce();
        assertThat(pipeline.query("SELECT id, price FROM output ORDER BY id")).containsExactly("1 1.5000", "2 0.0049");
    }

    @Test
    void theLetterOfARefusedDeleteHasTheBytesOfItsKey() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(
                        "{mode: upsert, upsert: {keys: [k], deleteWhen: gone}, source: {schema: 'k binary, gone boolean'}}");
        Services.topics()
                .create(new NewTopic(Destination.place(pipeline), 1, (short) 1)
                        .configs(Map.of("max.message.bytes", "1000")));
        pipeline.edit("upsert: {onMissedChange: continue}");
        pipeline.edit("sink: {parquet: null, kafka: {topic: " + Destination.place(pipeline) + "}}");
        byte[] key = new byte[2000];
        new Random(1).nextBytes(key);
        String sent = Base64.getEncoder().encodeToString(key);
        pipeline.send("{\"k\":\"" + sent + "\",\"gone\":true}");

        assertThat(pipeline.runOnce().records().refused()).isOne();

        assertThat(pipeline.deadLetters())
                .singleElement()
                .satisfies(letter -> assertThat(letter.get("row").valueStream().map(JsonNode::asText))
                        .contains(sent));
    }

    @Test
    void aMessageThatWouldGrowBeyondTheLimitInMemoryIsADeadLetter() {
        String fields =
                IntStream.range(0, 30).mapToObj(index -> "f" + index + ":int").collect(joining(","));
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("source: {schema: 'id long, items array<struct<" + fields + ">>'}");
        for (int items : List.of(200_000, 100_000)) {
            pipeline.send("{\"id\":1,\"items\":[" + String.join(",", Collections.nCopies(items, "{}")) + "]}");
        }

        pipeline.runOnce();

        assertThat(pipeline.query("SELECT len(items) FROM output")).containsExactly("100000");
        assertThat(pipeline.letters()).singleElement().asString().contains("TooLarge", "5000000");
    }

    private static String priced(int id, int scale, int precision, int unscaled) {
        ObjectNode schema = ChangeEvents.struct("id int32, price bytes org.apache.kafka.connect.data.Decimal");
        schema.withObject("/fields/1/parameters")
                .put("scale", "" + scale)
                .put("connect.decimal.precision", "" + precision);
        return new String(
                ChangeEvents.wrapped(
                        schema,
                        Map.of("id", id, "price", BigInteger.valueOf(unscaled).toByteArray())),
                UTF_8);
    }
}
