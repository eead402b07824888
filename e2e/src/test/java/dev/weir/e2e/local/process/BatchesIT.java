package dev.weir.e2e.local.process;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.Ledgers;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.runtime.spark.session.Cores;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What is shared between the batches of a run, or between the partitions of a small batch, must not show in the results. */
class BatchesIT extends LocalTest {
    private static final String BY_MINUTE = """
            mode: aggregate
            watermark: {column: at, delay: 1s, idleTimeout: 1ms}
            trigger: {maxRecords: 25}
            """;

    @ParameterizedTest
    @ValueSource(
            strings = {
                "uuid()",
                "rand()",
                "current_timestamp()",
                "now()",
                "localtimestamp()",
                "cast(\"now\" AS timestamp)",
                "to_timestamp(\"now\")",
                "timestamp(\" NOW\")"
            })
    void eachBatchHasRandomNumbersAndATimeOfItsOwn(String expression) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("{transform: {select: ['%s AS drawn']}, trigger: {maxRecords: 1}}".formatted(expression));
        pipeline.send(ids(1, 3));

        pipeline.runOnce();

        assertThat(pipeline.query("SELECT count(DISTINCT drawn) FROM output")).containsExactly("3");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"{}", "{spark.sql.codegen.wholeStage: 'false'}", "{spark.sql.codegen.hugeMethodLimit: '10'}"})
    void metricsComeOutTheSameWithAndWithoutGeneratedCode(String settings) {
        LocalPipeline pipeline =
                LocalPipeline.plain(directory, 3).edit(BY_MINUTE).edit("""
                sparkConf: %s
                dedupe: {keys: [id]}
                aggregate:
                  window: {size: 1m}
                  groupBy: ['id %% 2 AS odd']
                  metrics: ['count(*) AS n', 'avg(id) AS mean', 'sum(id) - max(id) AS rest', 'count(*) + 1 AS more', 'var_pop(id) AS spread',
                    'sum(cast(id AS decimal(30,2))) AS wide', 'count_if(id > 60) AS high']
                """.formatted(settings));
        pipeline.send(ids(40, 99));
        pipeline.send(ids(99, 99));

        pipeline.runOnce();

        assertThat(pipeline.query(
                        "SELECT odd, n, mean, rest, more, round(spread, 3), wide, high FROM output ORDER BY odd"))
                .containsExactly("0 30 69.0 1972 31 299.667 2070.00 19", "1 30 70.0 2001 31 299.667 2100.00 20");
    }

    @Test
    void aSmallBatchOfManyPartitionsWritesAFileForEachCore() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 40);
        Services.topics().send(pipeline.topic, ids(1, 1000), value -> value);
        Services.topics()
                .send(
                        pipeline.topic,
                        IntStream.range(0, 200)
                                .mapToObj(index -> "broken " + index)
                                .toList(),
                        value -> value);

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(1000, 0, 0, 200, 0, 0, 1000, 0));

        assertThat(pipeline.idSummary()).isEqualTo("1000 1000 1 1000");
        assertThat(pipeline.deadLetters())
                .extracting(letter -> letter.get("value").asText())
                .hasSize(200)
                .doesNotHaveDuplicates();
        assertThat(pipeline.output().toFile().list((folder, name) -> name.endsWith(".parquet")))
                .hasSize(Math.min(40, Cores.available()));
    }
}
