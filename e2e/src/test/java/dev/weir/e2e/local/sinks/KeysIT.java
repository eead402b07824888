package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Two values that are equal in SQL are one key, two that differ never are, and the later record of a key wins. */
class KeysIT extends LocalTest {
    private static final String DEDUPE =
            "{mode: dedupe, state: {store: memory}, watermark: {column: at, delay: 1h}, dedupe: {keys: %s}}";

    @ParameterizedTest
    @EnumSource(names = {"DELTA", "KAFKA", "JDBC", "ICEBERG"})
    void acrossPartitionsTheNewerRecordWinsAndWithinOneTheLaterOffset(Destination sink) {
        LocalPipeline pipeline =
                sink.attach(LocalPipeline.plain(directory, 2), "id").edit("source: {schema: 'id long, name string'}");
        Services.topics()
                .send(List.of(
                        record(pipeline, 0, 2000, 1, "newer"), record(pipeline, 1, 1000, 1, "older"),
                        record(pipeline, 0, 1000, 2, "older"), record(pipeline, 1, 2000, 2, "newer"),
                        record(pipeline, 1, 2000, 3, "earlier"), record(pipeline, 1, 1000, 3, "later")));
        pipeline.runOnce();

        Map<String, String> last = new TreeMap<>();
        sink.read(pipeline, "id", "name").forEach(row -> last.put(row.substring(0, 1), row));
        assertThat(last.values()).containsExactly("1 newer", "2 newer", "3 later");
    }

    @Test
    void aShuffleByOtherKeysDoesNotChangeWhichRowWins() {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1), "odd")
                .edit(DEDUPE.formatted("[id]"))
                .edit("{state: {partitions: 4}, transform: {select: [id % 2 AS odd, id]}}");
        pipeline.send(ids(1, 40));
        pipeline.runOnce();

        assertThat(Destination.JDBC.read(pipeline, "id")).containsExactlyInAnyOrder("39", "40");
    }

    @ParameterizedTest
    @ValueSource(strings = {"[x]", "[x], version: id", "[s]", "[s], version: id"})
    void bothZerosAreOneDedupeKey(String keys) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(DEDUPE.formatted(keys))
                .edit(
                        "{source: {schema: 'id long, at timestamp, x double, s struct<xs:array<float>>'}, trigger: {maxRecords: 2}}");
        pipeline.send(Stream.of("0.0", "-0.0", "-0.0", "1.0")
                .map("{\"id\":1,\"at\":1700000000,\"x\":%1$s,\"s\":{\"xs\":[%1$s]}}"::formatted)
                .toList());

        assertThat(pipeline.runOnce().records().duplicates()).isEqualTo(2);
    }

    @Test
    void bothZerosAreOneGroup() {
        LocalPipeline pipeline =
                Destination.KAFKA.attach(LocalPipeline.plain(directory, 1)).edit("""
                source: {schema: 'at timestamp, x double'}
                mode: aggregate
                state: {store: memory}
                watermark: {column: at, delay: 1h}
                aggregate: {window: {size: 1d}, groupBy: [x], metrics: ['count(*) AS n'], emit: updates}
                trigger: {maxRecords: 1}
                """);
        pipeline.send("{\"at\":1700000000,\"x\":0.0}", "{\"at\":1700000000,\"x\":-0.0}");
        pipeline.runOnce();

        assertThat(Destination.KAFKA.read(pipeline, "x", "n")).containsExactly("0.0 1", "0.0 2");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{}",
                "{mode: dedupe, state: {store: memory}, watermark: {column: at, delay: 1h}, dedupe: {keys: [_key], version: id}}"
            })
    void keysThatAreNotTextNeverMergeAndAsBinaryArriveWhole(String mode) {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1), "k")
                .edit(mode)
                .edit("transform: {select: [_key AS k]}");
        Services.topics()
                .send(Stream.of("81616263", "82616263", "83616263")
                        .map(key -> new ProducerRecord<>(
                                pipeline.topic,
                                HexFormat.of().parseHex(key),
                                ids(1, 1).get(0).getBytes(UTF_8)))
                        .toList());
        pipeline.runOnce();

        assertThat(Destination.JDBC.read(pipeline, "k")).isEmpty();
        assertThat(pipeline.refusals()).hasSize(3).allMatch(why -> why.contains("cast(_key AS binary)"));
        assertThat(pipeline.deadLetters())
                .extracting(letter -> letter.at("/row/k").asText())
                .containsExactlyInAnyOrder("gWFiYw==", "gmFiYw==", "g2FiYw==");

        Services.database().execute("DROP TABLE " + Destination.place(pipeline));
        pipeline.edit("{checkpoint: {epoch: 1}, transform: {select: [cast(_key AS binary) AS k]}}")
                .runOnce();
        assertThat(Destination.JDBC.read(pipeline, "k"))
                .containsExactlyInAnyOrder("\\x81616263", "\\x82616263", "\\x83616263");
    }

    @Test
    void anHourThatComesTwiceGivesTwoMessageKeys() {
        LocalPipeline pipeline = Destination.KAFKA
                .attach(LocalPipeline.plain(directory, 1), "at")
                .edit("timeZone: Europe/Berlin");
        pipeline.send("{\"at\":\"2024-10-27T00:30:00Z\"}", "{\"at\":\"2024-10-27T01:30:00Z\"}");
        pipeline.runOnce();

        assertThat(Services.topics().read(Destination.place(pipeline)))
                .extracting(record -> new String(record.key(), UTF_8))
                .containsExactlyInAnyOrder("2024-10-27 02:30:00", "2024-10-27 02:30:00+01:00");
    }

    private static ProducerRecord<byte[], byte[]> record(
            LocalPipeline pipeline, int partition, long millis, int id, String name) {
        return new ProducerRecord<>(
                pipeline.topic,
                partition,
                millis,
                null,
                "{\"id\":%d,\"name\":\"%s\"}".formatted(id, name).getBytes(UTF_8));
    }
}
