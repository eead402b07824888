package dev.weir.e2e.local.recovery;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.WeirCommand;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** No row is written twice, and none goes back to an earlier state. */
class NothingTwiceDrill extends LocalTest {
    private static final String ORDERS = "source: {schema: 'id long, state string, price int'}";
    private static final String MENDED =
            "{source: {schema: 'id long, state string, price double'}, transform: {select: [id, state]}, deadLetter: {redrive: 1}}";

    @Test
    void onlyTheLinesThatAreAppendedToAFileAreRead() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("source: {kafka: null, files: {path: in}, format: csv, schema: 'id long, n long'}");
        Path file = Files.writeString(
                Files.createDirectories(pipeline.volume.resolve("in")).resolve("a.csv"), "n,id\n0,1\n0,2");
        pipeline.runOnce();
        for (String more : List.of("\n0,3\n", "0,4\n0,5")) {
            Files.writeString(file, more, StandardOpenOption.APPEND);
            pipeline.runOnce();
        }
        assertThat(pipeline.idSummary()).isEqualTo("5 5 1 5");
        String read = Files.readString(file);

        for (String changed : List.of(read + "0\n", read.replace("0,1", "0,7"), "n,id\n0,6\n")) {
            Files.writeString(file, changed);
            assertThat(pipeline.stall(Reason.FILE_CHANGED))
                    .contains("a.csv", "Put its earlier content back", "rename it");
        }
        Files.writeString(file, read);
        pipeline.runOnce();
        Files.writeString(file, "n,id\n0,6\n");
        pipeline.stall(Reason.FILE_CHANGED);
        Files.move(file, file.resolveSibling("b.csv"));
        pipeline.runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("6 6 1 6");
    }

    @ParameterizedTest
    @EnumSource(names = "PARQUET", mode = EnumSource.Mode.EXCLUDE)
    void aRedriveReplacesEarlierRowsAndNeverALaterOne(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 2), "id")
                .edit(ORDERS)
                .edit("transform: {select: [id, state]}");
        pipeline.send(
                order(1, "placed", "1.5"),
                order(1, "shipped", "1"),
                order(2, "placed", "1"),
                order(2, "shipped", "1.5"),
                order(3, "placed", "1.5"),
                "[" + order(4, "placed", "1") + "," + order(4, "shipped", "1.5") + "," + order(5, "placed", "1.5") + ","
                        + order(5, "shipped", "1") + "]",
                order(6, "placed", "1.5"));
        Services.topics()
                .send(List.of(new ProducerRecord<>(
                        pipeline.topic,
                        1,
                        System.currentTimeMillis() + 1,
                        null,
                        order(6, "shipped", "1").getBytes(UTF_8))));
        pipeline.runOnce();

        pipeline.edit(MENDED).runOnce();

        assertThat(sink.table(pipeline, "id", "state"))
                .containsExactlyInAnyOrder("1 shipped", "2 shipped", "3 placed", "4 shipped", "5 shipped", "6 shipped");
        assertThat(pipeline.deadLetters()).isEmpty();
    }

    @Test
    void aFileThatIsMovedOrRotatedIsNotReadAgainAndALineIsReadOnlyWhole() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("source: {kafka: null, files: {path: in}, format: csv, schema: 'id long, n long'}");
        Path done = Files.createDirectories(pipeline.volume.resolve("in/done"));
        Path log = Files.writeString(done.resolveSibling("a.log"), "1,10\n2,2");
        try (var running = pipeline.start()) {
            running.awaitLedger(1, 1);
            Files.writeString(log, "0\n", StandardOpenOption.APPEND);
            running.awaitLedger(2, 2);
        }
        Files.writeString(log, "3,30\n", StandardOpenOption.APPEND);
        Path rotated = Files.move(log, log.resolveSibling("a.log.1"));
        Files.writeString(log, "4,40\n");
        pipeline.runOnce();
        Files.move(rotated, done.resolve("old"));

        pipeline.runOnce();

        assertThat(pipeline.query("SELECT * FROM output ORDER BY id")).containsExactly("1 10", "2 20", "3 30", "4 40");
    }

    @Test
    void aLaterRecordThatTodaysSpecCannotReadStillKeepsItsRow() {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1), "id")
                .edit(ORDERS)
                .edit("transform: {select: [id, state], where: 1 / price > 0}");
        pipeline.send(order(1, "placed", "0"), order(1, "shipped", "1"));
        pipeline.runOnce();

        pipeline.edit("{transform: {where: 1 / (1 - price) > 0}, deadLetter: {redrive: 1}}")
                .runOnce();

        assertThat(Destination.JDBC.table(pipeline, "id", "state")).containsExactly("1 shipped");
        assertThat(pipeline.refusals()).hasSize(1);
    }

    @Test
    void soDoesOneWhoseFileIsGone() throws IOException {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1), "id")
                .edit(ORDERS)
                .edit("{transform: {select: [id, state]}, source: {kafka: null, files: {path: in}}}");
        Path first = Files.writeString(
                Files.createDirectories(pipeline.volume.resolve("in")).resolve("1.json"), order(1, "placed", "1.5"));
        Path second = Files.writeString(first.resolveSibling("2.json"), order(1, "shipped", "1"));
        pipeline.runOnce();
        Files.delete(second);
        pipeline.runOnce();

        pipeline.edit(MENDED).runOnce();

        assertThat(Destination.JDBC.table(pipeline, "id", "state")).containsExactly("1 shipped");
    }

    @Test
    void whereTheTopicNoLongerShowsTheOrderTheStoredRowStays() {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1), "id")
                .edit(ORDERS)
                .edit("transform: {select: [id, state]}");
        pipeline.send(order(1, "placed", "1.5"), order(1, "shipped", "1"), order(2, "placed", "1.5"));
        pipeline.runOnce();
        pipeline.trimBefore(3);

        pipeline.edit(MENDED).runOnce();

        assertThat(Destination.JDBC.table(pipeline, "id", "state")).containsExactlyInAnyOrder("1 shipped", "2 placed");
        assertThat(pipeline.refusals()).singleElement().asString().contains("which of the two is the later");
    }

    @Test
    void aReplayNeverWritesPartOfAWindowAsTheWhole() {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1), "window_start")
                .edit(
                        "{mode: aggregate, watermark: {column: at, delay: 1m, idleTimeout: 1ms}, aggregate: {window: {size: 1d}, metrics: ['count(*) AS n']}}");
        Instant first = Instant.now().truncatedTo(ChronoUnit.DAYS).minus(Duration.ofDays(4));
        Services.topics()
                .send(IntStream.range(0, 12)
                        .mapToObj(index -> first.plus(Duration.ofHours(6L * index)))
                        .map(time -> new ProducerRecord<byte[], byte[]>(
                                pipeline.topic,
                                0,
                                time.toEpochMilli(),
                                null,
                                ("{\"at\":\"" + time + "\"}").getBytes(UTF_8)))
                        .toList());
        pipeline.runOnce();

        Ledger replayed = pipeline.edit("{checkpoint: {epoch: 1}, source: {kafka: {startAt: '%s'}}}"
                        .formatted(first.plus(Duration.ofHours(39))))
                .runOnce()
                .records();

        assertThat(Destination.JDBC.read(pipeline, "n")).containsExactly("4", "4", "4");
        assertThat(List.of(replayed.written(), replayed.partialWindows())).containsExactly(1L, 1L);
        assertThat(pipeline.letters())
                .singleElement()
                .asString()
                .startsWith("PartialWindow")
                .contains("start before the window does");
        Services.database().execute("DELETE FROM " + Destination.place(pipeline));
        pipeline.edit("{checkpoint: {epoch: 2}, source: {kafka: {startAt: '%s'}}}"
                        .formatted(first.plus(Duration.ofHours(24))))
                .runOnce();
        assertThat(Destination.JDBC.read(pipeline, "n")).containsExactly("4", "4");
    }

    @Test
    void validateSaysThatAReplayRepeatsRowsAndHowToAvoidThat() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        pipeline.send(ids(1, 7));
        pipeline.runOnce();
        pipeline.send(ids(8, 12));
        Path old = Files.copy(pipeline.file(), directory.resolve("old.yaml"));

        String said = WeirCommand.execute(
                        "validate", pipeline.edit("checkpoint: {epoch: 1}").file(), "--against", old)
                .out();

        assertThat(said).contains("will have those rows twice");
        assertThat(WeirCommand.execute(
                                "validate",
                                pipeline.follow(said, "source.kafka.startAt").file(),
                                "--against",
                                old)
                        .out())
                .doesNotContain("twice");
        pipeline.runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("12 12 1 12");
    }

    private static String order(int id, String state, String price) {
        return "{\"id\":%d,\"state\":\"%s\",\"price\":%s}".formatted(id, state, price);
    }
}
