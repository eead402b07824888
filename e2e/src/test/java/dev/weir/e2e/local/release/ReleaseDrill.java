package dev.weir.e2e.local.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.Ledgers;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.PublicInterface;
import dev.weir.e2e.Release;
import dev.weir.e2e.local.support.CrashInput;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.ForeignDelta;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.UpsertModel;
import dev.weir.e2e.local.support.VolumeFixture;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The release itself starts each pipeline and is killed, and today's code finishes it. */
class ReleaseDrill extends LocalTest {
    private static final Release RELEASE = Release.FIRST;
    private static final String REGENERATE = "weir.regenerate";

    @ParameterizedTest
    @MethodSource("dev.weir.e2e.local.release.ReleaseCase#forTheDrill")
    void whatTheReleaseBeganEndsExactly(ReleaseCase each) throws Exception {
        LocalPipeline pipeline = each.pipeline(directory);
        CrashInput input = each.feed(pipeline);

        each.startAndKill(RELEASE.checkout(), pipeline);

        each.finishAndCheck(pipeline, input);
    }

    @Test
    void aFileThatTheReleaseWasReadingGoesOnToTheConsole() throws Exception {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("""
                source: {kafka: null, files: {path: in}}
                sink: {parquet: null, console: {}}
                transform: {select: [id]}
                trigger: {maxRecords: 10}
                """);
        Files.write(Files.createDirectories(pipeline.volume.resolve("in")).resolve("a.json"), LocalPipeline.ids(1, 30));
        String printed;
        try (var driver = new HeldDriver(pipeline.commandOf(RELEASE.checkout()))) {
            driver.runTo(ReleaseCase.PLAN);
            driver.runTo(ReleaseCase.PLAN);
            printed = driver.out();
        }

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(30, 0, 0, 0, 0, 0, 30, 0));
        assertThat(printed.lines()).hasSize(10);
        assertThat(Stream.concat(printed.lines(), pipeline.console().stream()))
                .containsExactlyElementsOf(IntStream.rangeClosed(1, 30)
                        .mapToObj(id -> "{\"id\":" + id + "}")
                        .toList());
    }

    @Test
    void partitionsThatTheReleaseShiftedStallThePipelineUntilTheyAreCorrected() {
        LocalPipeline pipeline = byHour("delta", "Europe/Berlin");

        assertThat(pipeline.tryOnce().situation().toString())
                .contains("IncompatibleChange", "2024-07-01T12:00:00", "weir.partitionsChecked");

        ForeignDelta.of(pipeline).sql("UPDATE %s SET hour = to_utc_timestamp(hour, 'Europe/Berlin')");
        ForeignDelta.of(pipeline).sql("ALTER TABLE %s SET TBLPROPERTIES ('weir.partitionsChecked' = 'true')");
        pipeline.runOnce();
        assertThat(DeltaReader.liveFiles(pipeline.volume.resolve("out")).values())
                .extracting(values -> values.get("hour").asText())
                .hasSize(2)
                .containsOnly("2024-07-01T10:00:00.000000Z");
    }

    @ParameterizedTest
    @CsvSource({"delta, UTC, hour=2024-07-01 10%3A00%3A00", "parquet, Europe/Berlin, hour=2024-07-01 12%3A00%3A00"})
    void foldersThatWereRightKeepTheirNames(String sink, String zone, String folder) {
        LocalPipeline pipeline = byHour(sink, zone);

        assertThat(pipeline.runOnce().records().written()).isEqualTo(2);
        assertThat(pipeline.volume.resolve("out").toFile().list((parent, name) -> name.startsWith("hour=")))
                .containsExactly(folder);
    }

    @Test
    void anEpochThatTheReleaseBeganKeepsStatedValuesAsTheyWereSentEvenWithoutItsCheckpoint() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("source: {schema: 'id long, day string'}");
        String message =
                "{'schema':{'type':'struct','fields':[{'field':'day','type':'int32','name':'io.debezium.time.Date'}]},'payload':{'day':19795}}"
                        .replace('\'', '"');
        pipeline.send(message);
        Child.output(pipeline.commandOf(RELEASE.checkout(), "--once"), "");
        pipeline.send(message);
        pipeline.runOnce();
        DurableFiles.deleteTree(pipeline.volume.resolve("checkpoint"));
        pipeline.send(message);
        pipeline.runOnce();
        assertThat(Destination.PARQUET.read(pipeline, "day")).containsExactly("19795", "19795", "19795");

        pipeline.edit("{checkpoint: {epoch: 1}, sink: {parquet: {path: anew}}}").runOnce();
        assertThat(pipeline.query("SELECT DISTINCT day FROM output")).containsExactly("2024-03-13");
    }

    /** The release, on a host in UTC, has written one record, and a second of the same hour waits. */
    private LocalPipeline byHour(String sink, String zone) {
        LocalPipeline pipeline =
                LocalPipeline.plain(directory, 1).edit("sink: null").edit("""
                timeZone: %s
                transform: {select: [id, "date_trunc('hour', at) AS hour"]}
                sink: {%s: {path: out, partitionBy: [hour]}}
                """.formatted(zone, sink));
        pipeline.send("{\"id\":1,\"at\":\"2024-07-01T10:30:00Z\"}");
        List<String> command = new ArrayList<>(pipeline.commandOf(RELEASE.checkout(), "--once"));
        command.add(1, "-Duser.timezone=UTC");
        Child.output(command, "");
        pipeline.send("{\"id\":2,\"at\":\"2024-07-01T10:40:00Z\"}");
        return pipeline;
    }

    @Test
    void theListOfWhatWasReleasedIsTheReleasesOwn() throws Exception {
        List<String> offered = List.copyOf(PublicInterface.of(Release.TAGGED.checkout()));
        if (System.getProperty(REGENERATE) != null) {
            Files.write(Release.TAGGED.fixture(PublicInterface.FILE), offered);
        }

        assertThat(Files.readAllLines(Release.TAGGED.fixture(PublicInterface.FILE)))
                .isEqualTo(offered);
    }

    @ParameterizedTest
    @MethodSource("dev.weir.e2e.local.release.ReleaseCase#onTheVolume")
    @EnabledIfSystemProperty(named = REGENERATE, matches = ".*")
    void theReleaseWritesItsFixtures(ReleaseCase each) throws Exception {
        LocalPipeline pipeline = each.fixturePipeline(directory);
        CrashInput input = each.feed(pipeline);
        each.startAndKill(RELEASE.checkout(), pipeline);

        new VolumeFixture(RELEASE.fixture(each + ".zip")).save(pipeline);

        each.finishAndCheck(pipeline, input);
    }

    @ParameterizedTest
    @EnumSource
    @EnabledIfSystemProperty(named = REGENERATE, matches = ".*")
    void theLaterReleasesWriteTheirFixtures(ReleaseScenario each) throws Exception {
        ReleaseScenario.Staged staged = each.stage();
        staged.begin().accept(each.release());
        staged.save(each.fixture());

        staged.finishAndCheck().run();
    }

    /** No fixture can hold a database or a topic. */
    @ParameterizedTest
    @EnumSource(names = {"JDBC", "KAFKA"})
    void anUpsertThatTheTaggedReleaseBeganEndsExactly(Destination sink) {
        ReleaseScenario.Staged staged =
                ReleaseScenario.upserting(LocalPipeline.following(directory, UpsertModel.PARTITIONS), sink);

        staged.begin().accept(Release.TAGGED);

        staged.finishAndCheck().run();
    }

    @LongForm
    @ParameterizedTest
    @EnumSource
    void whatTheLastReleaseLeftHalfDoneEndsExactly(ReleaseScenario each) throws Exception {
        ReleaseScenario.Staged staged = each.stage();
        staged.begin().accept(Release.WITH_MIGRATIONS);
        staged.finishAndCheck().run();
    }

    @LongForm
    @ParameterizedTest
    @EnumSource(names = {"JDBC", "KAFKA"})
    void aMigratedTableOfTheLastReleaseEndsExactly(Destination sink) {
        ReleaseScenario.Staged staged = ReleaseScenario.migrating(LocalPipeline.following(directory, 1), sink);
        staged.begin().accept(Release.WITH_MIGRATIONS);
        staged.finishAndCheck().run();
    }
}
