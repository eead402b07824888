package dev.weir.e2e.local.input;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Diagnostics;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.VolumeFixture;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RedriveIT extends LocalTest {
    private static final String WRONG = "source: {schema: 'id long, price int, at timestamp'}";
    private static final String MENDED =
            "{source: {schema: 'id long, price double, at timestamp'}, deadLetter: {redrive: 1}}";
    /** A column of Parquet files keeps its type. */
    private static final String AS_DOUBLE = "transform: {select: [id, double(price) AS price, at]}";

    @Test
    void eachLetterKeepsItsPlaceAndBytesAndIsFedOnceForEachRise() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 2)
                .edit(WRONG)
                .edit(
                        "transform: {select: [id, _partition, _offset, 'hex(_key) AS k', \"_headers['h'] AS h\", 'unix_millis(_timestamp) AS sent', _rest]}");
        pipeline.send(order(1, "1", 0), "broken");
        Services.topics()
                .send(List.of(new ProducerRecord<>(
                        pipeline.topic,
                        1,
                        1_700_000_000_123L,
                        new byte[] {-1},
                        "{\"id\":2,\"price\":1.5,\"tip\":1}".getBytes(UTF_8),
                        List.of(new RecordHeader("h", "é".getBytes(UTF_8))))));
        Diagnostics before = pipeline.runOnce().diagnostics();
        assertThat(before.undeclaredFields()).containsExactly(new Diagnostics.Field("tip"));
        assertThat(before.deadLetterSample()).contains("offset 1", "not JSON");

        Progress after = pipeline.edit(MENDED).runOnce();

        assertThat(after.records()).isEqualTo(new Ledger(2, 0, 0, 3, 0, 0, 2, 0, 0, 0, 2, 0, 0, 0, 0));
        assertThat(after.diagnostics().redriveDone()).isEqualTo(1);
        assertThat(pipeline.query("SELECT * FROM output WHERE id = 2"))
                .containsExactly("2 1 0 FF é 1700000000123 {\"tip\":1}");
        assertThat(pipeline.deadLetters())
                .map(letter -> letter.get("offset") + " " + letter.get("value").asText())
                .containsExactly("1 broken");
        assertThat(pipeline.runOnce().records().redriven()).isEqualTo(2);
        Progress lowered = pipeline.edit("{deadLetter: {redrive: 0}, source: {schema: 'id long, tip int'}}")
                .runOnce();
        assertThat(lowered.records().redriven()).isEqualTo(2);
        assertThat(lowered.diagnostics().undeclaredFields()).isNull();
        assertThat(pipeline.edit("deadLetter: {redrive: 1}").runOnce().records().redriven())
                .isEqualTo(3);
    }

    @Test
    void theLettersOfAnotherEpochAndOfRefusedRowsStay() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("{source: {schema: 'id long, city string'}, sink: {parquet: {partitionBy: [city]}}}");
        pipeline.send("broken", "{\"id\":1,\"city\":\"\"}");
        pipeline.runOnce();
        assertThat(pipeline.edit("{checkpoint: {epoch: 1}, deadLetter: {redrive: 1}}")
                        .runOnce()
                        .records()
                        .redriven())
                .isZero();

        assertThat(pipeline.edit("deadLetter: {redrive: 2}").runOnce().records().redriven())
                .isEqualTo(1);
        assertThat(pipeline.deadLetters())
                .map(letter -> letter.get("reason").asText())
                .containsExactlyInAnyOrder("Malformed", "Malformed", "Refused", "Refused");
    }

    @Test
    void ofALargeMessageOnlyTheRejectedRecordsAreFedThoughMostLettersLackItsValue() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(WRONG).edit(AS_DOUBLE);
        pipeline.send(IntStream.range(0, 2000)
                .mapToObj(id -> order(id, id % 2 == 0 ? "1" : "1.5", 0))
                .collect(joining(",", "[", "]")));
        pipeline.runOnce();
        assertThat(pipeline.deadLetters()).hasSize(1000).anyMatch(letter -> !letter.has("value"));

        assertThat(pipeline.edit(MENDED).runOnce().records())
                .isEqualTo(new Ledger(2000, 0, 0, 1000, 0, 0, 2000, 0, 0, 0, 1000, 0, 0, 0, 0));
        assertThat(pipeline.idSummary()).isEqualTo("2000 2000 0 1999");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{mode: dedupe, dedupe: {keys: [id]}}",
                "{mode: dedupe, dedupe: {keys: [id], version: at}}",
                "{mode: aggregate, dedupe: {keys: [id]}, aggregate: {window: {size: 1h}, groupBy: [id], metrics: ['count(*) AS n']}}"
            })
    void aRecordThatFailedAfterDedupeIsNoCopyOfItself(String mode) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(WRONG)
                .edit(mode)
                .edit("{watermark: {column: at, delay: 1m}, transform: {where: 1 / price > 0, onError: deadLetter}}");
        pipeline.send(order(1, "0", 0), order(1, "0", 0), order(2, "0", 0), order(3, "1", 0));
        pipeline.runOnce();

        pipeline.send(order(1, "0", 0), order(4, "1", 7200));
        Ledger records = pipeline.edit("{transform: {where: null}, deadLetter: {redrive: 1}}")
                .runOnce()
                .records();

        assertThat(List.of(records.duplicates(), records.failed(), records.redriven()))
                .containsOnly(2L);
        assertThat(pipeline.query("SELECT id FROM output WHERE id < 4 ORDER BY id"))
                .containsExactly("1", "2", "3");
    }

    @Test
    void aLetterBehindTheWatermarkStaysUntilLateRecordsMayPassUnlessDedupeHasJudgedIt() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(WRONG)
                .edit(AS_DOUBLE)
                .edit(
                        "{mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 1s, onLate: drop}, transform: {where: 1 / price > 0, onError: deadLetter}}");
        pipeline.send(order(1, "1.5", 0), order(2, "0", 0), order(3, "1", 60));
        pipeline.runOnce();

        pipeline.edit(MENDED).edit("transform: {where: null}").runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("2 2 2 3");
        assertThat(pipeline.deadLetters())
                .map(letter -> letter.get("reason").asText())
                .containsExactly("Late");

        pipeline.edit("{watermark: {onLate: pass}, deadLetter: {redrive: 2}}").runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("3 3 1 3");
        pipeline.audit(0);
    }

    @Test
    void lettersThatComeBackWithARestoredVolumeAreNotFedAgain() throws IOException {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1))
                .edit(WRONG)
                .edit("{checks: [{name: odd, require: id % 2 = 1, onFail: count}], transform: {select: [id]}}");
        pipeline.send(order(1, "1", 0), order(2, "1.5", 0));
        pipeline.runOnce();
        var backup = new VolumeFixture(directory.resolve("backup.zip"));
        backup.save(pipeline);
        Progress redriven = pipeline.edit(MENDED).runOnce();

        DurableFiles.deleteTree(pipeline.volume);
        backup.restore(pipeline);
        Progress restored = pipeline.runOnce();

        assertThat(restored.records()).isEqualTo(redriven.records());
        assertThat(restored.diagnostics().checks()).containsExactly(new Diagnostics.Check("odd", 1));
        assertThat(Destination.JDBC.idCounts(pipeline)).isEqualTo("2 2");
        assertThat(pipeline.deadLetters()).isEmpty();
    }

    @Test
    void aLineOfAFileIsReadUnderItsHeaderAndStaysIfTheFileIsGone() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(WRONG)
                .edit(AS_DOUBLE)
                .edit("source: {kafka: null, files: {path: in}, format: csv}");
        Path file = Files.writeString(
                Files.createDirectories(pipeline.volume.resolve("in")).resolve("a.csv"), "price,id\n1,7\n2.5,8\n");
        Files.writeString(file.resolveSibling("b.csv"), "price,id\n3.5,9\n");
        pipeline.runOnce();
        Files.delete(file.resolveSibling("b.csv"));

        pipeline.edit(MENDED).runOnce();

        assertThat(pipeline.query("SELECT price FROM output WHERE id > 7")).containsExactly("2.5");
        assertThat(pipeline.deadLetters()).singleElement().asString().contains("the file is gone", "3.5,9");
    }

    @Test
    void messagesThatCameAtTheSamePlaceAreKeptApart() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(WRONG)
                .edit(AS_DOUBLE)
                .edit("source: {kafka: null, files: {path: in}}");
        Path file = Files.createDirectories(pipeline.volume.resolve("in")).resolve("a.json");
        for (int id : List.of(1, 11)) {
            Files.writeString(file, order(id, "1", 0) + order(id + 1, "1.5", 0));
            pipeline.runOnce();
            Files.delete(file);
            pipeline.runOnce();
        }

        pipeline.edit(MENDED).runOnce();

        assertThat(pipeline.query("SELECT id FROM output ORDER BY id")).containsExactly("1", "2", "11", "12");
    }

    @Test
    void aRedriveThatStallsIsCalledOffByLoweringItsNumber() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(WRONG)
                .edit("{checks: [{name: even, require: id % 2 = 0, onFail: stop}], trigger: {maxRecords: 1}}");
        pipeline.send(order(2, "1.5", 0) + " ".repeat(300), order(3, "1.5", 0));
        pipeline.runOnce();
        assertThat(pipeline.edit(MENDED).tryOnce().situation().reason()).isEqualTo(Reason.CHECK_FAILED);

        pipeline.send(order(4, "1", 0));
        pipeline.edit("deadLetter: {redrive: 0}").runOnce();

        assertThat(pipeline.idSummary()).isEqualTo("2 2 2 4");
        assertThat(pipeline.deadLetters())
                .map(letter -> letter.get("offset").asInt())
                .containsExactly(1);
    }

    private static String order(int id, String price, int second) {
        return "{\"id\":%d,\"price\":%s,\"at\":%d}".formatted(id, price, 1_700_000_000 + second);
    }
}
