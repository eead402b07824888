package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.output.memory.MemoryStore;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The edges of a rebuild. {@link RebuildModelTest} covers its results. */
class RebuildTest extends TimedRecords {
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

    @ParameterizedTest
    @EnumSource
    void aRebuildThatIsCalledOffInItsCommitLeavesOneTableWithItsLedger(BatchStep step) {
        send(4).run();
        pipeline.edit("{transform: {where: id > 1}, rebuild: {run: 1}}").crashAfter(step, 2);
        List<String> shown = pipeline.rows("id");
        Commit last = send(1).edit("rebuild: {run: 0}").run();

        assertThat(shown).isIn(List.of("0", "1", "2", "3"), List.of("2", "3"));
        assertThat(pipeline.rows("id")).hasSize(shown.size() + 1).containsAll(shown);
        assertThat(last.records().written()).isEqualTo(shown.size() + 1);
    }

    @Test
    void aRebuildOfAnEmptyTopicIsDone() {
        send(0).run();

        assertThat(pipeline.edit("rebuild: {run: 1}").run().repairs().run()).isEqualTo(1);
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

    @ParameterizedTest
    @ValueSource(strings = {"rebuild: {run: 1}", "rebuild: {run: 1, column: at, from: '2026-01-05'}"})
    void aRebuildThatWouldDropTheRowsOfForgottenKeysIsRefused(String rebuild) {
        pipeline.edit("{mode: dedupe, watermark: {column: at, delay: 1m}, dedupe: {keys: [id]}}");
        for (int hour = 0; hour < 4; hour++) {
            pipeline.topic.send(0, null, Json.write(Map.of("id", hour % 2, "at", minute(60 * hour))));
            pipeline.run();
        }

        assertThat(pipeline.edit(rebuild).stall(Reason.REBUILD_REFUSED)).contains("drop 2 records as duplicates");
        assertThat(pipeline.rows("id")).containsExactly("0", "1", "0", "1");

        pipeline.edit("deadLetter: {stallAfter: 0}").run();
        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("0", "1");
    }

    @Test
    void aRangeIsRefusedForAForgottenKeyThoughTheTableHasManyTrueDuplicates() {
        pipeline.edit("{mode: dedupe, watermark: {column: at, delay: 1m}, dedupe: {keys: [id]}}");
        for (int hour : List.of(0, 0, 0, 0, 1, 2, 3, 4)) {
            pipeline.topic.send(0, null, Json.write(Map.of("id", hour == 4 ? 2 : hour, "at", minute(60 * hour))));
            pipeline.run();
        }

        assertThat(pipeline.edit(range(1, 120, 300)).stall(Reason.REBUILD_REFUSED))
                .contains("as duplicates");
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
}
