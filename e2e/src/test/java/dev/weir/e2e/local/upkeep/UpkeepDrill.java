package dev.weir.e2e.local.upkeep;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.ForeignDelta;
import dev.weir.e2e.local.support.ForeignIceberg;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The crash drill's kills inside upkeep, and another writer in its way. With {@code -Dweir.kills} above 1, each format is killed at every place. */
class UpkeepDrill extends LocalTest {
    private static final String OUTPUT = "dev.weir.runtime.output.";
    private static final boolean LONG_FORM = Integer.getInteger("weir.kills", 1) > 1;

    static Stream<Arguments> tables() {
        return Stream.of(
                        Arguments.of(Destination.DELTA, false),
                        Arguments.of(Destination.ICEBERG, true),
                        Arguments.of(Destination.ICEBERG, false))
                .limit(LONG_FORM ? 3 : 2);
    }

    /** One process after another is killed a little further on, and each finds what the last has left. */
    @ParameterizedTest
    @MethodSource("tables")
    void killsInsideUpkeepLoseNoRowAndLeaveNoFile(Destination sink, boolean keyed) throws Exception {
        LocalPipeline pipeline =
                sink.attach(LocalPipeline.plain(directory, 1), keyed ? new String[] {"id"} : new String[0]);
        pipeline.edit(keyed ? "sink: {iceberg: {properties: {write.merge.mode: merge-on-read}}}" : "{}");
        pipeline.send(keyed ? ids(1, 3) : List.of());
        KeptTable table = new KeptTable(sink, pipeline).fill(1, 12);
        pipeline.edit("upkeep: {retain: 1s}");

        List<String> places = List.of(
                CrashPoint.lastMoment(sink),
                OUTPUT + "upkeep.OrphanLog$Segment#delete",
                OUTPUT + "upkeep.CleanupPass#markDeleted");
        for (String place : LONG_FORM ? places : List.of(places.get(0), places.get(2))) {
            if (place.endsWith("deleted") && !LONG_FORM) {
                pipeline.edit("upkeep: {retain: 1h}").runOnce();
            }
            table.age();
            try (var driver =
                    new HeldDriver(pipeline.edit("upkeep: {retain: 1s}").command("--once"))) {
                driver.runTo(place);
            }
            assertThat(sink.idCounts(pipeline)).as(place).isEqualTo("12 12");
            assertThat(table.unreached()).as("what the kill has left").isNotEmpty();
        }

        pipeline.send(ids(13, 13));
        pipeline.runOnce();
        table.age();
        assertThat(pipeline.runOnce().warnings()).isNull();
        assertThat(sink.idCounts(pipeline)).isEqualTo("13 13");
        assertThat(table.live()).hasSizeLessThanOrEqualTo(2);
        assertThat(table.unreached()).isEmpty();
        pipeline.audit(0);
    }

    @ParameterizedTest
    @EnumSource(names = {"DELTA", "ICEBERG"})
    void compactionGivesWayToAnotherWriterAndBringsNoDeletedRowBack(Destination sink) throws Exception {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1));
        new KeptTable(sink, pipeline).fill(1, 12);
        try (var driver = new HeldDriver(pipeline.command("--once"))) {
            driver.runTo(CrashPoint.lastMoment(sink));
            if (sink == Destination.DELTA) {
                ForeignDelta.of(pipeline).sql("DELETE FROM %s WHERE id = 5");
            } else {
                ForeignIceberg.of(pipeline).sql("DELETE FROM %s WHERE id = 5");
            }
            Child.Result result = driver.finish();
            assertThat(result.err())
                    .contains("Compaction gave way to another writer")
                    .doesNotContain("UpkeepFailed");
            assertThat(result.exitCode()).isZero();
        }
        assertThat(sink.read(pipeline, "id")).hasSize(11).doesNotContain("5");
    }

    @Test
    void anUpsertLooksForItsRowsAgainWhenAnotherWriterHasMovedThem() throws Exception {
        LocalPipeline pipeline = Destination.ICEBERG.attach(LocalPipeline.plain(directory, 1), "id");
        new KeptTable(Destination.ICEBERG, pipeline).fill(1, 3);
        pipeline.send(ids(2, 4));
        try (var driver = new HeldDriver(pipeline.command("--once"))) {
            driver.runTo(CrashPoint.lastMoment(Destination.ICEBERG));
            ForeignIceberg.of(pipeline).sql("INSERT OVERWRITE %s SELECT * FROM %s");
            assertThat(driver.finish().exitCode()).isZero();
        }
        assertThat(Destination.ICEBERG.idCounts(pipeline)).isEqualTo("4 4");
    }
}
