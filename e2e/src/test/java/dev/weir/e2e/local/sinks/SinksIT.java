package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Reason;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.DuckDb;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What every sink does alike, and what is particular to directories. */
class SinksIT extends LocalTest {
    @ParameterizedTest
    @EnumSource
    void valuesArriveDigitForDigitAndAnAddedFieldJustWorks(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1))
                .edit("source: {schema: 'id long, amount decimal(20,2), name string'}");
        pipeline.send("{\"id\":9007199254740993,\"amount\":12345678901234567.89,\"name\":\"O'Brien\\\"); -- é😀\"}");
        pipeline.runOnce();
        assertThat(sink.read(pipeline, "id", "amount", "name"))
                .containsExactly("9007199254740993 12345678901234567.89 O'Brien\"); -- é😀");

        pipeline.edit("source: {schema: 'id long, amount decimal(20,2), name string, note string'}")
                .send("{\"id\":2,\"note\":\"new\"}");
        assertThat(pipeline.runOnce().records().written()).isEqualTo(2);
        assertThat(sink.idCounts(pipeline)).isEqualTo("2 2");
        if (sink != Destination.KAFKA) {
            assertThat(sink.read(pipeline, "note")).containsExactlyInAnyOrder("null", "new");
        }
    }

    @Test
    void aParquetDirectoryCanBeMovedKeepsNoLogAndTakesANewEpochWhole() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("trigger: {maxRecords: 1}");
        pipeline.send(ids(1, 12));
        pipeline.runOnce();
        try (Stream<Path> files = Files.walk(pipeline.output())) {
            assertThat(files.filter(Files::isRegularFile)
                            .map(file -> file.getFileName().toString())
                            .filter(name -> !name.endsWith(".parquet")))
                    .containsExactlyInAnyOrder("manifest", "lock");
        }

        pipeline.edit("{checkpoint: {epoch: 1}, trigger: {maxRecords: 5}}").runOnce();
        Path moved = Files.move(pipeline.output(), directory.resolve("moved"));
        assertThat(DuckDb.lines(moved, "SELECT count(*), count(DISTINCT id) FROM output"))
                .containsExactly("24 12");
    }

    @Test
    void aMergeByTheDedupeKeysKeepsTheLatestVersionOfEach() {
        LocalPipeline pipeline = Destination.DELTA
                .attach(LocalPipeline.plain(directory, 1), "id")
                .edit("""
                source: {schema: 'id long, rev int, at timestamp'}
                mode: dedupe
                watermark: {column: at, delay: 1h}
                dedupe: {keys: [id], version: rev}
                trigger: {maxRecords: 3}
                """);
        pipeline.send(
                Stream.of("1,\"rev\":1", "1,\"rev\":3", "2,\"rev\":1", "1,\"rev\":2", "2,\"rev\":5", "3,\"rev\":1")
                        .map("{\"id\":%s,\"at\":1700000000}"::formatted)
                        .toList());
        pipeline.runOnce();

        assertThat(Destination.DELTA.read(pipeline, "id", "rev")).containsExactlyInAnyOrder("1 3", "2 5", "3 1");
        assertThat(DeltaReader.commits(pipeline.volume.resolve("out")))
                .as("one commit for each batch with rows")
                .hasSize(2);
    }

    @Test
    void aSecondDriverOnTheVolumeWaitsBeforeItTouchesTheSink() {
        LocalPipeline pipeline = Destination.KAFKA.attach(LocalPipeline.plain(directory, 1));
        pipeline.send(ids(1, 3));
        try (Child first = Child.start(pipeline.command())) {
            first.awaitWhileAlive(() -> Files.exists(pipeline.volume.resolve("checkpoint/0/commits/0")));
            try (var second = pipeline.start()) {
                second.awaitReason(Reason.VOLUME_LOCKED);
                pipeline.send(ids(4, 6));
                // Had the second one connected to the sink, it would have fenced the first.
                first.awaitWhileAlive(() -> Files.exists(pipeline.volume.resolve("checkpoint/0/commits/1")));

                first.kill();
                pipeline.send(ids(7, 9));
                second.awaitLedger(9, 9);
            }
        }
        assertThat(Destination.KAFKA.idCounts(pipeline)).isEqualTo("9 9");
    }

    @ParameterizedTest
    @EnumSource(names = {"KAFKA", "JDBC"})
    void aWriterOfTheSameNameOnAnotherVolumeIsStoppedAndWritesNothing(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1)).edit("trigger: {interval: 100ms}");
        pipeline.send(ids(1, 3));

        LocalPipeline twin = pipeline.onAnotherVolume();
        var first = pipeline.start();
        first.awaitLedger(3, 3);
        var second = twin.start();
        second.awaitReason(Reason.RUNNING);

        pipeline.send(ids(4, 6));
        var lost = (DriverReport)
                CompletableFuture.anyOf(first.outcome(), second.outcome()).join();
        assertThat(lost.situation().reason()).as(lost.toString()).isEqualTo(Reason.SECOND_WRITER);
        try (var survivor = first.outcome().isDone() ? second : first) {
            survivor.awaitLedger(6, 6);
        }
        assertThat(sink.idCounts(pipeline)).isEqualTo("6 6");
    }

    @Test
    void aParquetColumnWhoseTypeIsEditedStallsUntilItHasANewName() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("source: {schema: 'price long'}");
        pipeline.send("{\"price\":19}");
        pipeline.runOnce();
        pipeline.edit("source: {schema: 'price double'}").send("{\"price\":19.99}");

        assertThat(pipeline.stall(Reason.SINK_REFUSED))
                .contains("price is now double, and bigint", "give it a new name");

        pipeline.edit("transform: {select: [price AS exact]}").runOnce();
        assertThat(Destination.PARQUET.read(pipeline, "price", "exact"))
                .containsExactlyInAnyOrder("19 null", "null 19.99");
    }
}
