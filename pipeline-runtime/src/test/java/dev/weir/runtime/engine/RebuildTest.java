package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.output.memory.MemoryStore;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The edges of a rebuild. {@link RebuildModelTest} covers its results. */
class RebuildTest {
    private static final Instant START = Instant.parse("2026-01-05T00:00:00Z");
    private static final String DOUBLED = "transform: {select: ['id * 2 AS id', at]}";

    @TempDir
    Path volume;

    private MemoryPipeline pipeline;
    private int sent;

    @BeforeEach
    void declareTimes() {
        pipeline = new MemoryPipeline(volume, 1).edit("source: {schema: 'id long, at timestamp'}");
    }

    /** The record with the id N is of minute N. */
    private MemoryPipeline send(int count) {
        for (int end = sent + count; sent < end; sent++) {
            pipeline.topic.send(0, null, Json.write(Map.of("id", sent, "at", minute(sent))));
        }
        return pipeline;
    }

    private static Instant minute(int minutes) {
        return START.plus(Duration.ofMinutes(minutes));
    }

    private static String range(int run, int from, int to) {
        return "rebuild: {run: %d, column: at, from: '%s', to: '%s'}".formatted(run, minute(from), minute(to));
    }

    @ParameterizedTest
    @EnumSource
    void aCrashAfterAnyStepOfTheLastBatchLeavesEachRowAndDeadLetterOnce(BatchStep step) {
        send(4).edit("checks: [{name: small, require: id < 2}]").run();
        pipeline.edit(DOUBLED)
                .edit("{checks: [{name: small, require: id < 3}], rebuild: {run: 1}}")
                .crashAfter(step, 2);

        Commit last = send(1).run();

        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("0", "2", "4");
        assertThat(pipeline.deadLetters())
                .extracting(letter -> letter.get("offset").asInt())
                .containsExactlyInAnyOrder(3, 4);
        assertThat(last.records().summary()).isEqualTo("5 read, 2 rejected, 3 written.");
        assertThat(last.route().incidents())
                .extracting(Incident::message)
                .containsExactly("Rebuild 1 has replaced the 2 rows by 3, from 4 offsets.");
    }

    @Test
    void aRebuildGoesOnWhereACrashHasLeftIt() {
        send(100).run();
        pipeline.edit("{trigger: {maxRecords: 10}, rebuild: {run: 1}}").crashAfter(BatchStep.COMMITTED, 7);
        long before = ScriptedSource.SERVED.get();

        pipeline.edit("trigger: {maxRecords: 20}").run();

        assertThat(ScriptedSource.SERVED.get() - before).isEqualTo(30);
    }

    @Test
    void anEditInMidRebuildStartsItAgain() {
        send(4).run();
        pipeline.edit("{trigger: {maxRecords: 2}, rebuild: {run: 1}}").crashAfter(BatchStep.COMMITTED, 1);

        pipeline.edit(DOUBLED).run();

        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("0", "2", "4", "6");
    }

    @Test
    void aRebuildThatIsCalledOffLeavesTheTableAndNoDraft() {
        send(3).run();
        pipeline.edit(DOUBLED).edit("rebuild: {run: 1}").crashAfter(BatchStep.PREPARED, 2);

        send(1).edit("rebuild: {run: 0}").run();

        assertThat(pipeline.rows("id")).containsExactly("0", "1", "2", "6");
        assertThat(new Volume(volume).draft().root()).doesNotExist();
    }

    @Test
    void aNewPipelineTakesItsNumberAsDoneAndALoweredOneCanBeRaisedAgain() {
        assertThat(send(2).edit("rebuild: {run: 3}").run().route().incidents()).isEmpty();
        pipeline.edit(DOUBLED).edit("rebuild: null").run();
        assertThat(pipeline.rows("id")).containsExactly("0", "1");

        pipeline.edit("rebuild: {run: 1}").run();

        assertThat(pipeline.rows("id")).containsExactly("0", "2");
    }

    @Test
    void aLostCheckpointDoesNotRepeatARebuild() {
        send(2).run();
        pipeline.edit("rebuild: {run: 1}").run();
        pipeline.remove("checkpoint");

        pipeline.edit(DOUBLED).run();

        assertThat(pipeline.rows("id")).containsExactly("0", "1");
    }

    @Test
    void aTenthOfTheRangeReadsAboutATenthOfTheTopic() {
        send(20_000).edit("trigger: {maxRecords: 5000}").run();
        long before = ScriptedSource.SERVED.get();

        pipeline.edit("transform: {where: id % 2 = 0}")
                .edit(range(1, 9000, 11_000))
                .run();

        assertThat(ScriptedSource.SERVED.get() - before).isBetween(2000L, 3000L);
        assertThat(pipeline.rows("id"))
                .hasSize(19_000)
                .contains("8999", "9000", "11001")
                .doesNotContain("9001", "10999");
    }

    @Test
    void rowsWhoseRecordsAreGoneAreNeverReplaced() {
        send(10).run();
        send(10).run();
        pipeline.topic.trimBefore(10);

        assertThat(pipeline.edit(DOUBLED).edit("rebuild: {run: 1}").stall(Reason.REBUILD_REFUSED))
                .contains("events-0 offsets 0 to 9", "set spec.rebuild.run to 0");
        assertThat(pipeline.edit(range(1, 5, 12)).stall(Reason.REBUILD_REFUSED))
                .contains("set spec.rebuild.from to 2026-01-05T00:09:01Z");
        pipeline.edit("rebuild: {from: '2026-01-05T00:09:01Z'}").run();

        assertThat(pipeline.rows("id"))
                .hasSize(20)
                .contains("0", "9", "20", "22", "12")
                .doesNotContain("10", "11");
    }

    @Test
    void aSpecThatRejectsEveryRecordStallsTheRebuildAndNotTheRows() {
        send(30).run();

        assertThat(pipeline.edit("{checks: [{name: none, require: id < 0}], rebuild: {run: 1}}")
                        .stall(Reason.ALL_RECORDS_REJECTED))
                .contains("the table is left as it is");

        assertThat(pipeline.rows("id")).hasSize(30);
        assertThat(pipeline.deadLetters()).isEmpty();
    }

    @Test
    void aTableRestoredToBeforeItsRebuildIsBehindUntilItIsRebuiltAgain() {
        send(2).run();
        MemoryStore.Version old = pipeline.table.current();
        pipeline.edit(DOUBLED).edit("rebuild: {run: 1}").run();
        pipeline.table.restore(old);

        pipeline.stall(Reason.SINK_BEHIND);
        pipeline.edit("rebuild: {run: 2}").run();

        assertThat(pipeline.rows("id")).containsExactly("0", "2");
    }

    @Test
    void anAggregateTakesOtherWindowsOnlyWithARebuildAndKeepsItsOpenOnes() {
        send(25).edit(
                        "{mode: aggregate, watermark: {column: at, delay: 0s}, aggregate: {window: {size: 5m}, metrics: ['count(*) AS n']}}")
                .run();
        assertThat(pipeline.edit("aggregate: {window: {size: 10m}}").stall(Reason.INCOMPATIBLE_CHANGE))
                .contains("spec.rebuild.run");

        pipeline.edit("rebuild: {run: 1}").run();
        assertThat(pipeline.rows("n")).containsExactly("10", "10");

        send(6).run();
        assertThat(pipeline.rows("n")).containsExactly("10", "10", "10");
        pipeline.edit("aggregate: {window: {size: 5m}}").stall(Reason.INCOMPATIBLE_CHANGE);
    }

    @Test
    void aRebuildMakesLostStateAnew() {
        send(3).edit("{mode: dedupe, watermark: {column: at, delay: 1h}, dedupe: {keys: [id]}}")
                .run();
        pipeline.remove("checkpoint");
        pipeline.stall(Reason.STATE_LOST);

        pipeline.edit("rebuild: {run: 1}").run();
        sent = 1;
        send(3).run();

        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("0", "1", "2", "3");
    }

    @Test
    void aRangeOfAnAggregateWaitsForItsLastWindow() {
        send(12).edit(
                        "{mode: aggregate, watermark: {column: at, delay: 0s}, aggregate: {window: {size: 5m}, metrics: ['count(*) AS n']}}")
                .run();
        pipeline.edit("transform: {where: id % 5 = 0}")
                .edit("rebuild: {run: 1, column: window_start, from: '" + minute(6) + "'}");
        assertThat(pipeline.stall(Reason.REBUILD_REFUSED)).contains("when the watermark has reached " + minute(15));

        send(4).run();

        assertThat(pipeline.rows("n")).containsExactly("5", "1", "1");
    }

    @Test
    void aRunEndsAtItsEndAndGoesOnWhenThatIsRaised() {
        send(5).edit("source: {kafka: {endAt: '2023-11-14T22:13:20.002Z'}}").run();
        assertThat(pipeline.rows("id")).containsExactly("0", "1");

        pipeline.edit("source: {kafka: {endAt: '2023-11-14T22:13:20.004Z'}}").run();
        assertThat(pipeline.rows("id")).containsExactly("0", "1", "2", "3");
    }

    @Test
    void aRangeKeepsTheRowsOfRedrivenRecords() {
        for (int id = 0; id < 2; id++) {
            pipeline.topic.send(0, null, Json.write(Map.of("id", "id" + id, "at", minute(id))));
        }
        sent = 2;
        send(2).run();
        pipeline.edit(
                        "{source: {schema: 'id string, at timestamp'}, transform: {select: [\"cast(replace(id, 'id') AS long) AS id\", at]}, deadLetter: {redrive: 1}}")
                .run();

        pipeline.edit(range(1, 0, 10)).run();

        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("0", "1", "2", "3");
    }

    @Test
    void aRangeIsRefusedWhereItsColumnHasAnotherMeaningInTheStoredRows() {
        send(2).run();
        pipeline.edit("transform: {select: [id, at, 'to_date(at) AS day']}");
        assertThat(pipeline.edit("rebuild: {run: 1, column: day, from: '2026-01-05'}")
                        .stall(Reason.REBUILD_REFUSED))
                .contains("The column day was added or edited");
        pipeline.edit("rebuild: {column: at}").run();

        sent = 24 * 60;
        send(1).edit("transform: {select: [id, at, \"to_date(date_trunc('hour', at)) AS day\"]}")
                .run();
        sent = 5 * 24 * 60;
        send(1).run();
        pipeline.edit("rebuild: {run: 2, column: day, from: '2026-01-06'}").stall(Reason.REBUILD_REFUSED);
        assertThat(pipeline.edit("rebuild: {from: '2026-01-09'}")
                        .run()
                        .repairs()
                        .run())
                .isEqualTo(2);
        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("0", "1", "1440", "7200");
    }

    @Test
    void aKeyWhoseRecordInTheRangeIsDroppedFallsBackToItsEarlierOne() {
        pipeline.edit("{sink: {delta: {keys: [key]}}, transform: {select: ['id % 2 AS key', id, at]}}");
        send(4).run();

        pipeline.edit("transform: {where: id != 3}").edit(range(1, 2, 10)).run();

        assertThat(pipeline.rows("key", "id")).containsExactlyInAnyOrder("0 2", "1 1");
    }

    @Test
    void theRowsOfAnotherJobAreNotReplacedButThoseOfAnEarlierEpochAre() {
        pipeline.edit("sink: {delta: {keys: [id]}}");
        send(2).run();
        pipeline.edit("checkpoint: {epoch: 1}").run();
        pipeline.edit("{transform: {where: id > 0}, rebuild: {run: 1}}").run();
        assertThat(pipeline.rows("id")).containsExactly("1");

        var next = new MemoryPipeline(volume.resolve("next"), 1)
                .edit("{source: {schema: 'id long, at timestamp'}, sink: {delta: {keys: [id]}}}");
        MemoryStore.Version filled = pipeline.table.current();
        next.table.restore(new MemoryStore.Version(1, filled.schema(), filled.rows(), Map.of()));
        next.sendIds(5, 5).sendIds(5, 5).sendIds(5, 5).run();

        assertThat(next.edit("rebuild: {run: 1}").stall(Reason.REBUILD_REFUSED))
                .contains("rows that this pipeline has not written");
    }

    @Test
    void theNewStateHasAsManyPartitionsAsTheOld() {
        pipeline.edit(
                "{mode: dedupe, watermark: {column: at, delay: 1h}, dedupe: {keys: [id]}, state: {partitions: null}}");
        send(20).run();
        IntStream.range(1, 6)
                .forEach(partition -> pipeline.topic.send(partition, null, Json.write(Map.of("id", 0, "at", START))));
        pipeline.run();

        pipeline.edit("rebuild: {run: 1}").run();
        sent = 0;
        send(20).run();

        assertThat(pipeline.rows("id")).hasSize(20);
    }

    @Test
    void aRebuildThatWouldMakeRowsLateIsRefused() {
        pipeline.edit("{mode: dedupe, watermark: {column: at, delay: 1m}, dedupe: {keys: [id]}}");
        sent = 100;
        send(1);
        sent = 0;
        send(3).run();

        assertThat(pipeline.edit("{trigger: {maxRecords: 1}, rebuild: {run: 1}}")
                        .stall(Reason.REBUILD_REFUSED))
                .contains("3 records that are late only in the rebuild");
        pipeline.edit("checks: [{name: plausible, require: id < 100}]").run();

        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("0", "1", "2");
    }

    @Test
    void aRangeCountsNoDeadLetterTwiceThatHasLeftTheVolume() {
        send(4).edit("checks: [{name: small, require: id < 3}]").run();
        pipeline.remove("dead-letters");

        assertThat(pipeline.edit(range(1, 0, 10)).run().records().summary())
                .isEqualTo("4 read, 1 rejected, 3 written.");
    }

    @Test
    void recordsAfterTheEndHoldNoWindowOpen() {
        send(3).edit(
                        "{mode: aggregate, watermark: {column: at, delay: 0s, idleTimeout: 1ms}, aggregate: {window: {size: 1m}, metrics: ['count(*) AS n']}}");
        pipeline.topic.send(1, null, Json.write(Map.of("id", 9, "at", minute(9))));

        pipeline.edit("source: {kafka: {endAt: '2023-11-14T22:13:20.003Z'}}").run();

        assertThat(pipeline.rows("n")).containsExactly("1", "1", "1");
    }
}
