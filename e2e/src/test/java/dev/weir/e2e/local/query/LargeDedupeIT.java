package dev.weir.e2e.local.query;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Progress;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.RunningDriver;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** With many keys the expired ones stay in the store for a while, which must not show in the output. */
class LargeDedupeIT extends LocalTest {
    @ParameterizedTest
    @ValueSource(strings = {"rocksdb", "memory"})
    void aKeyIsForgottenOnTimeAlthoughItIsSweptOutLater(String store) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("{mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 10000s}, state: {store: "
                        + store + "}}");
        pipeline.send(ids(1, 30_000));
        try (var running = pipeline.start()) {
            assertThat(awaitRest(running, 30_000).stateRows())
                    .as("with 9,999 that are forgotten")
                    .isEqualTo(30_000);
            pipeline.send(ids(30_001, 32_000));
            assertThat(awaitRest(running, 32_000).stateRows())
                    .as("with 11,999 that are forgotten")
                    .isEqualTo(32_000);
            pipeline.send(again(11_999), again(12_000), again(11_999));
            assertThat(awaitRest(running, 32_003).stateRows()).isEqualTo(32_000);
        }
        pipeline.send(again(11_000), again(11_999), again(12_001));

        Progress restarted = pipeline.runOnce();

        assertThat(restarted.stateRows()).as("after the sweep of a new driver").isEqualTo(20_003);
        assertThat(pipeline.query("SELECT id FROM output GROUP BY id HAVING count(*) = 2 ORDER BY id"))
                .containsExactly("11000", "11999");
        assertThat(restarted.records().duplicates()).isEqualTo(4);
    }

    /** A query with random numbers is planned anew for each batch, and must still find its store as the last batch left it. */
    @ParameterizedTest
    @ValueSource(strings = {"id", "rand()"})
    void keysAreSweptOutWhenHalfOfThemAreForgotten(String column) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(
                        "{mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 10000s}, transform: {select: ['"
                                + column + " AS n']}}");
        pipeline.send(ids(1, 30_000));
        try (var running = pipeline.start()) {
            assertThat(awaitRest(running, 30_000).stateRows()).isEqualTo(30_000);
            // One record moves the watermark in one step, wherever the batches end.
            pipeline.send(ids(36_000, 36_000));
            assertThat(awaitRest(running, 30_001).stateRows())
                    .as("the keys from 16,000 on")
                    .isEqualTo(14_002);
        }
    }

    private static String again(int id) {
        return "{\"id\":%d,\"at\":1700032000}".formatted(id);
    }

    private static Progress awaitRest(RunningDriver running, long read) {
        return running.await(report -> report.workload() != null
                        && report.workload().quietSince() != null
                        && report.progress().records().read() == read)
                .progress();
    }
}
