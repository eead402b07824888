package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.Reason;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.output.memory.MemoryStore;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The edges of the rebuild of a range. */
class RangeRebuildTest extends TimedRecords {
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
        assertThat(pipeline.edit(range(1, 5, 8))
                        .edit("rebuild: {to: '2026-01-05T00:07:01Z'}")
                        .stall(Reason.REBUILD_REFUSED))
                .contains("remove spec.rebuild.to");
        assertThat(pipeline.edit(range(1, 5, 12)).stall(Reason.REBUILD_REFUSED))
                .contains("set spec.rebuild.from to 2026-01-05T00:09:01Z");
        pipeline.edit("rebuild: {from: '2026-01-05T00:09:01Z'}").run();

        assertThat(pipeline.rows("id"))
                .hasSize(20)
                .contains("0", "9", "20", "22", "12")
                .doesNotContain("10", "11");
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
    void aRangeIsRefusedWhereTheStoredRowsLackItsColumn() {
        send(2).run();
        pipeline.edit("transform: {select: [id, at, 'to_date(at) AS day']}").run();
        sent = 24 * 60;
        send(1).run();

        assertThat(pipeline.edit("rebuild: {run: 1, column: day, from: '2026-01-05'}")
                        .stall(Reason.REBUILD_REFUSED))
                .contains("The column day was added");
        assertThat(pipeline.edit("rebuild: {from: '2026-01-06'}")
                        .run()
                        .repairs()
                        .run())
                .isEqualTo(1);
        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("0", "1", "1440");
    }

    @ParameterizedTest
    @ValueSource(strings = {"{}", "checkpoint: {epoch: 1}"})
    void noRangeUsesAColumnThatWasEditedUntilTheWholeTableIsRebuilt(String epoch) {
        send(2).edit("transform: {select: [id, at, 'date_add(to_date(at), 30) AS day']}")
                .run();
        pipeline.edit("transform: {select: [id, at, 'to_date(at) AS day']}")
                .edit(epoch)
                .run();

        assertThat(pipeline.edit("rebuild: {run: 1, column: day, from: '2026-02-01'}")
                        .stall(Reason.REBUILD_REFUSED))
                .contains("a value of day from before an edit");
        pipeline.edit("rebuild: {column: null, from: null}").run();
        pipeline.edit("rebuild: {run: 2, column: day, from: '2026-02-01'}").run();
        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("0", "1");
    }

    @Test
    void aRangeThatNoRecordGivesIsNotEmptiedThoughNoEditIsOnRecord() {
        var earlier = new MemoryPipeline(volume.resolve("earlier"), 1)
                .edit(
                        "{source: {schema: 'id long, at timestamp'}, transform: {select: [id, 'at + INTERVAL 1 DAY AS at']}}");
        earlier.topic.send(0, null, Json.write(Map.of("id", 0, "at", START)));
        earlier.run();
        send(1).run();
        MemoryStore.Version own = pipeline.table.current();
        pipeline.table.restore(new MemoryStore.Version(
                own.number(), own.schema(), earlier.table.current().rows(), own.markers()));

        assertThat(pipeline.edit("rebuild: {run: 1, column: at, from: '2026-01-06'}")
                        .stall(Reason.REBUILD_REFUSED))
                .contains("No record gives a time in the range");
        assertThat(pipeline.rows("id")).containsExactly("0");
    }

    @Test
    void anEditBeforeTheFirstRowLeavesAColumnUsable() {
        send(1).edit("transform: {select: [id, 'to_date(at) + 1 AS day'], where: id > 0}")
                .run();
        send(1).edit("transform: {select: [id, 'to_date(at) AS day']}").run();

        assertThat(pipeline.edit("rebuild: {run: 1, column: day, from: '2026-01-05'}")
                        .run()
                        .repairs()
                        .run())
                .isEqualTo(1);
    }

    @ParameterizedTest
    @ValueSource(strings = {"{mode: upsert, upsert: {keys: [key]}}", "sink: {delta: {keys: [key]}}"})
    void aKeyThatHasMissedItsUpdateInTheRangeIsNotPassedOver(String keys) {
        pipeline.edit(keys).edit("transform: {select: ['id % 2 AS key', id, at]}");
        send(2).run();
        send(1).edit("checks: [{name: wrong, require: id < 2}]")
                .edit(keys.contains("upsert") ? "upsert: {onMissedChange: continue}" : "{}")
                .run();

        assertThat(pipeline.edit("checks: null").edit(range(1, 2, 10)).stall(Reason.REBUILD_REFUSED))
                .contains("Widen the range");
        assertThat(pipeline.deadLetters()).hasSize(1);

        Commit last = pipeline.edit(range(1, 0, 10)).run();
        assertThat(pipeline.rows("key", "id")).containsExactlyInAnyOrder("0 2", "1 1");
        assertThat(pipeline.deadLetters()).isEmpty();
        assertThat(last.warningState().outOfDate().keys()).isEmpty();
    }

    @Test
    void aKeyWhoseRecordInTheRangeIsDroppedFallsBackToItsEarlierOne() {
        pipeline.edit("{sink: {delta: {keys: [key]}}, transform: {select: ['id % 2 AS key', id, at]}}");
        send(4).run();

        pipeline.edit("transform: {where: id != 3}").edit(range(1, 2, 10)).run();

        assertThat(pipeline.rows("key", "id")).containsExactlyInAnyOrder("0 2", "1 1");
    }

    @Test
    void aRangeCountsNoDeadLetterTwiceThatHasLeftTheVolume() {
        send(4).edit("checks: [{name: small, require: id < 3}]").run();
        pipeline.remove("dead-letters");

        assertThat(pipeline.edit(range(1, 0, 10)).run().records().summary())
                .isEqualTo("4 read, 1 rejected, 3 written.");
    }
}
