package dev.weir.e2e.local.query;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Reason;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CheckpointIT extends LocalTest {
    private static final String DEDUPE = "{mode: dedupe, watermark: {column: at, delay: 1h}, dedupe: {keys: [id]}}";
    private static final String AGGREGATE =
            "{mode: aggregate, watermark: {column: at, delay: 1s}, aggregate: {window: {size: 1m}, metrics: ['min(id) AS n']}}";

    @Test
    void plainSparkResumesFromWeirsCheckpoint() throws Exception {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("trigger: {maxRecords: 2}");
        pipeline.send(ids(1, 5));
        pipeline.runOnce();
        pipeline.send(ids(6, 7));

        List<String> seen = new CopyOnWriteArrayList<>();
        PlainSpark.resume(pipeline, records -> records, (row, batch) -> seen.add(batch + ":" + row.getAs("offset")));

        assertThat(seen).containsExactly("3:5", "3:6");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '"',
            value = {
                DEDUPE + "| dedupe: {keys: [at]} | spec.dedupe.keys was [id bigint] and is now [at timestamp]",
                DEDUPE
                        + "| source: {schema: 'id int, at timestamp'} | spec.dedupe.keys was [id bigint] and is now [id int]",
                DEDUPE + "| {mode: append, dedupe: null} | spec.mode",
                DEDUPE + "| state: {partitions: 3} | spec.state.partitions was [1]",
                DEDUPE + "| sink: {parquet: {path: elsewhere}} | spec.sink",
                AGGREGATE + "| aggregate: {window: {size: 2m}} | spec.aggregate.window",
                AGGREGATE + "| aggregate: {metrics: ['max(id) AS n']} | spec.aggregate.metrics",
            })
    void anEditThatTheStateCannotTakeIsRefusedUntilTheEpochIsRaised(String before, String edit, String change) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(before).edit("state: {store: memory}");
        pipeline.send(ids(1, 3));
        pipeline.runOnce();

        assertThat(pipeline.edit(edit).tryOnce().situation().toString())
                .contains("IncompatibleChange", change, "raise spec.checkpoint.epoch");
        assertThat(pipeline.edit("{checkpoint: {epoch: 1}, sink: {parquet: {path: anew}}}")
                        .runOnce()
                        .records()
                        .accepted())
                .isEqualTo(3);
        assertThat(pipeline.volume.resolve("checkpoint/0/commits/0")).exists();
    }

    @Test
    void aNewEpochThatStartsAtTheGroupRepeatsNoRow() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(DEDUPE).edit("state: {store: memory}");
        pipeline.send(ids(1, 3));
        pipeline.runOnce();
        pipeline.send(ids(4, 5));

        String refusal = pipeline.edit("dedupe: {keys: [at]}").stall(Reason.INCOMPATIBLE_CHANGE);
        pipeline.follow(refusal, "source.kafka.startAt")
                .edit("checkpoint: {epoch: 1}")
                .runOnce();

        assertThat(pipeline.idSummary()).isEqualTo("5 5 1 5");
    }

    @Test
    void anEditThatLeavesTheStateAloneKeepsIt() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(DEDUPE);
        pipeline.send(ids(1, 3));
        pipeline.runOnce();
        pipeline.send(ids(2, 4));
        pipeline.edit(
                        "{source: {schema: 'note string, ID long NOT NULL, at timestamp'}, watermark: {delay: 2h}, transform: {where: id > 0}}")
                .runOnce();

        assertThat(pipeline.idSummary()).isEqualTo("4 4 1 4");
    }
}
