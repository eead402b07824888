package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.status.Ledger;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;

class OutputIT extends LocalTest {
    @Test
    void theConsoleShowsMetadataOnlyWhereItIsAskedFor() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("""
                sink: {parquet: null, console: {}}
                transform:
                  where: _offset > 0
                  select: ['*', 'to_json(struct(*)) AS whole', _partition, _offset, _timestamp, _key, "_headers['trace'] AS trace", 'length(_topic) AS t']
                """);
        var record = new ProducerRecord<>(pipeline.topic, 0, 1_000L, "k".getBytes(UTF_8), "{\"id\":2}".getBytes(UTF_8));
        record.headers().add("trace", "abc".getBytes(UTF_8));
        pipeline.send(ids(1, 1));
        Services.topics().send(List.of(record));

        assertThat(pipeline.runOnce().records()).isEqualTo(new Ledger(2, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0));
        assertThat(pipeline.console()).containsExactly("""
                {"id":2,"at":null,"whole":"{\\"id\\":2}","_partition":0,"_offset":1,"_timestamp":"1970-01-01T00:00:01.000000Z",\
                "_key":"k","trace":"abc","t":15}""");
    }

    @Test
    void partitionValuesStayTextAndOneThatCannotNameAFolderIsADeadLetter() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("{source: {schema: 'name string, id long'}, sink: {parquet: {partitionBy: [name]}}}");
        List<String> names = List.of("../../up", "a/b=c", "50% 'off'", "x".repeat(300));
        pipeline.send(names.stream()
                .map(name -> Json.write(Map.of("name", name, "id", names.indexOf(name))))
                .toList());

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(4, 0, 0, 0, 0, 0, 3, 1));
        assertThat(pipeline.query("SELECT name FROM output ORDER BY id")).isEqualTo(names.subList(0, 3));
        assertThat(pipeline.deadLetters())
                .singleElement()
                .satisfies(letter -> assertThat(letter.at("/row/name").asText()).isEqualTo(names.get(3)));
    }

    @Test
    void aBatchWithNoRowsWritesNoFile() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("transform: {where: 'false'}");
        pipeline.send(ids(1, 3));

        assertThat(pipeline.runOnce().records()).isEqualTo(new Ledger(3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3, 0, 0));
        assertThat(pipeline.output().toFile().list()).containsExactly("_weir");
    }

    @Test
    void aRecordThatCannotBeDecodedIsKeptByteForByteWhileTheRestFlowOn() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        byte[] binary = {(byte) 0xFF, 0, (byte) 0xC3};
        pipeline.send("{\"id\":1}", "{\"id\":\"séven\"}\r\n");
        Services.topics()
                .send(List.of(
                        new ProducerRecord<>(pipeline.topic, binary, binary),
                        new ProducerRecord<>(pipeline.topic, binary, null)));
        pipeline.send("[{\"id\":2},{\"id\":2.5}]");

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(2, 0, 0, 3, 1, 0, 2, 0));
        assertThat(pipeline.idSummary()).isEqualTo("2 2 1 2");
        List<JsonNode> letters = pipeline.deadLetters();
        assertThat(letters)
                .extracting(letter ->
                        letter.get("offset") + " " + letter.get("reason").asText() + " "
                                + letter.path("record").asText("-"))
                .containsExactly("1 InvalidField -", "2 InvalidEncoding -", "4 InvalidField 1");
        assertThat(letters.get(0).get("value").asText()).isEqualTo("{\"id\":\"séven\"}\r\n");
        assertThat(letters.get(1).get("valueEncoding").asText()).isEqualTo("base64");
        assertThat(Stream.of("key", "value")
                        .map(field -> Base64.getDecoder()
                                .decode(letters.get(1).get(field).asText())))
                .containsOnly(binary);
    }

    @Test
    void aWrongSchemaStallsBeforeItDrainsTheTopic() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("source: {schema: 'identifier long'}");
        pipeline.send(ids(1, 50));

        assertThat(pipeline.tryOnce().situation().toString())
                .contains("AllRecordsRejected", "offset 0", "none of the declared fields");
        assertThat(pipeline.edit("source: {schema: 'id long'}").runOnce().records())
                .isEqualTo(Ledgers.of(50, 0, 0, 0, 0, 0, 50, 0));
        assertThat(pipeline.deadLetters()).isEmpty();
    }
}
