package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.Reason;
import java.util.Map;
import org.junit.jupiter.api.Test;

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
    void aRangeCountsNoDeadLetterTwiceThatHasLeftTheVolume() {
        send(4).edit("checks: [{name: small, require: id < 3}]").run();
        pipeline.remove("dead-letters");

        assertThat(pipeline.edit(range(1, 0, 10)).run().records().summary())
                .isEqualTo("4 read, 1 rejected, 3 written.");
    }
}
