package dev.weir.e2e.local.input;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonParser;
import dev.weir.api.status.Progress;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.PublicData;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Unchecked;
import dev.weir.e2e.services.Wait;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.NewTopic;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PayloadsIT extends LocalTest {
    @Test
    void everyDocumentOfTheJsonTestSuiteKeepsItsValue() throws IOException {
        List<Path> documents = DurableFiles.list(PublicData.path("json-test-suite")).stream()
                .filter(file -> file.toString().endsWith(".json"))
                .toList();
        List<String> texts = documents.stream()
                .map(file -> Unchecked.get(() -> Files.readString(file)))
                .toList();
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("source: {schema: 'id int, v string'}");
        pipeline.send(IntStream.range(0, texts.size())
                .mapToObj(id -> "{\"id\":" + id + ",\"v\":" + texts.get(id) + "}")
                .toList());

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(95, 0, 0, 0, 0, 0, 95, 0));
        List<String> values = pipeline.query("SELECT v FROM output ORDER BY id");
        for (int id = 0; id < texts.size(); id++) {
            var expected = JsonParser.parseString(texts.get(id));
            if (expected.isJsonPrimitive()) {
                assertThat(values.get(id)).as("%s", documents.get(id)).isEqualTo(expected.getAsString());
            } else {
                assertThat(JsonParser.parseString(values.get(id)))
                        .as("%s", documents.get(id))
                        .isEqualTo(expected);
            }
        }
    }

    @ParameterizedTest(name = "in Connect's envelope: {0}")
    @ValueSource(booleans = {false, true})
    void debeziumEventsHaveNestedKeysAndTimesAndADeleteCanBeToldApart(boolean wrapped) throws IOException {
        List<String> events = Files.readAllLines(PublicData.path("debezium/debezium-data-schema-exclude.txt")).stream()
                .map(event -> wrapped ? "{\"schema\":{\"type\":\"struct\"},\"payload\":" + event + "}" : event)
                .toList();
        String schema =
                "source: {schema: 'before struct<id:int>, after struct<id:int,weight:double>, op string, ts_ms timestamp, source struct<pos:long>'}";
        LocalPipeline all = LocalPipeline.plain(directory, 1)
                .edit(schema)
                .edit("transform: {select: [op, 'coalesce(after.id, before.id) AS id']}");
        LocalPipeline latest = LocalPipeline.plain(directory, 1)
                .edit(schema)
                .edit(
                        "{mode: dedupe, watermark: {column: ts_ms, delay: 1d}, dedupe: {keys: [after.id], version: source.pos}}");
        all.send(events);
        latest.send(Stream.concat(events.stream(), events.stream()).toList());
        all.runOnce();

        assertThat(all.query("SELECT op, count(*), count(DISTINCT id) FROM output GROUP BY op ORDER BY op"))
                .containsExactly("c 11 11", "d 1 1", "u 4 4");
        assertThat(latest.runOnce().records()).isEqualTo(Ledgers.of(15, 15, 0, 2, 0, 0, 15, 0));
        assertThat(latest.deadLetters())
                .allMatch(letter -> letter.get("message").asText().contains("after.id is null"));
    }

    @Test
    void everyTypeReachesParquetExactly() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("""
                source:
                  schema: d decimal(20,2), b byte, f float, c char(2), bin binary, day date, old timestamp, ntz timestamp_ntz,
                    m map<string,array<struct<x:int>>>
                """);
        pipeline.send("""
                {"d":12345678901234567.89,"b":-3,"f":0.5,"c":"é","bin":"AP8=","day":"1500-02-28","old":"1500-02-28T01:02:03.000004Z",
                "ntz":"2024-02-29 19:00","m":{"k":[{"x":1},null]}}""");
        pipeline.runOnce();

        assertThat(pipeline.query("SELECT * FROM output"))
                .containsExactly(
                        "12345678901234567.89 -3 0.5 é \\x00\\xFF 1500-02-28 1500-02-28 01:02:03.000004+00 2024-02-29 19:00:00 {k=[{'x': 1}, NULL]}");
    }

    @Test
    void aMessagePastTheSizeLimitIsKeptWholeAndTheNextIsRead() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        String huge = "{\"id\":1,\"x\":\"" + "x".repeat(16 << 20) + "\"}";
        pipeline.send(huge, "{\"id\":2}");

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(1, 0, 0, 1, 0, 0, 1, 0));
        assertThat(pipeline.deadLetters().get(0).get("value").asText().equals(huge))
                .isTrue();
    }

    @Test
    void gapsInACompactedTopicAreNoLossAndNoLag() {
        var pipeline = new LocalPipeline(directory, PipelineYaml.example("orders"))
                .edit("source: {kafka: {consumerGroup: null}}");
        Topics topics = Services.topics();
        topics.create(new NewTopic(pipeline.topic, 1, (short) 1)
                .configs(Map.of("cleanup.policy", "compact", "segment.ms", "1", "min.cleanable.dirty.ratio", "0")));
        topics.send(
                pipeline.topic,
                IntStream.range(0, 100)
                        .mapToObj(id -> "{\"order_id\":" + id % 2 + "}")
                        .toList(),
                value -> value);
        Wait.patiently().until(() -> {
            topics.send(pipeline.topic, List.of("{\"order_id\":2}"), value -> value);
            return topics.read(pipeline.topic).get(0).offset() >= 98;
        });
        Progress progress = pipeline.edit("trigger: {maxRecords: 40}").runOnce();

        assertThat(pipeline.query("SELECT order_id, count(*) FROM output WHERE order_id < 2 GROUP BY ALL ORDER BY ALL"))
                .containsExactly("0 1", "1 1");
        assertThat(List.of(progress.lag(), progress.records().skipped())).containsOnly(0L);
    }
}
