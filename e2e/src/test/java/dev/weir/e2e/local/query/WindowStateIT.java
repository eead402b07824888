package dev.weir.e2e.local.query;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.apache.spark.sql.functions.expr;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.status.Progress;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Unchecked;
import dev.weir.runtime.spark.Trees;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.apache.spark.SparkContext;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerStageSubmitted;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Weir adds to open windows with an operator of its own. One metric that is Java code hands the whole query to Spark's. */
class WindowStateIT extends LocalTest {
    /** A double's last digits depend on the order of the additions, so those are compared as floats. */
    private static final String METRICS = """
            'count(*) AS n', 'count(v) AS known', 'sum(v) AS total', 'min(v) AS least', 'max(at) AS latest', 'float(avg(v)) AS mean',
            'float(stddev(v)) AS spread', 'float(covar_pop(v, id)) AS together', 'max_by(v, id) AS newest', 'bool_or(v > 90) AS high',
            'bit_xor(id) AS bits', 'sum(cast(v AS decimal(8,2))) AS narrow', 'avg(cast(v AS decimal(30,4))) AS wide',
            'sum(cast(v AS decimal(38,0)) * 1e36BD) AS overflowing', 'try_sum(if(v > 80, 9223372036854775807, 1)) AS guarded',
            'sum(id) FILTER (WHERE v > 50) AS filtered'""";

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {"rocksdb | size: 30s, slide: 10s", "memory | size: 1m"})
    void rowsAndOpenGroupsAreThoseOfSparksOperators(String store, String window) {
        String aggregate = """
                aggregate:
                  window: {%s}
                  groupBy: [team, 'concat("shift ", id %% 2) AS shift', 'if(id %% 3 = 0, -0.0D, 0.0D) AS zero']
                  metrics: [%s]
                """;
        LocalPipeline own = LocalPipeline.plain(directory, 3).edit("""
                source: {schema: 'id long, at timestamp, team int, v int'}
                mode: aggregate
                watermark: {column: at, delay: 15s}
                trigger: {maxRecords: 90}
                state: {store: %s, partitions: 2}
                """.formatted(store));
        LocalPipeline sparks = own.onAnotherVolume()
                .edit("source: {kafka: {consumerGroup: %s}}".formatted(Services.uniqueName("sparks")))
                .edit(aggregate.formatted(
                        window, METRICS.replace("\n", " ") + ", 'approx_count_distinct(id) AS rough'"));
        own.edit(aggregate.formatted(window, METRICS.replace("\n", " ")));
        var random = new Random(7);

        for (int first : List.of(0, 300)) {
            Services.topics()
                    .send(
                            own.topic,
                            IntStream.range(first, first + 300)
                                    .mapToObj(id -> event(id, random))
                                    .toList(),
                            value -> value);
            Progress expected = runOnce(sparks, true);
            Progress actual = runOnce(own, false);

            assertThat(actual.records()).isEqualTo(expected.records());
            assertThat(actual.stateRows()).isEqualTo(expected.stateRows()).isPositive();
            assertThat(own.query("SELECT * FROM output ORDER BY ALL"))
                    .isNotEmpty()
                    .isEqualTo(sparks.query("SELECT * EXCLUDE rough FROM output ORDER BY ALL"));
        }
        assertThat(own.query("SELECT DISTINCT overflowing IS NULL FROM output WHERE known > 0"))
                .containsExactly("false");
        assertThat(failedRows(own)).isNotEmpty().containsExactlyInAnyOrderElementsOf(failedRows(sparks));
    }

    @ParameterizedTest
    @ValueSource(strings = {"rocksdb", "memory"})
    void groupsThatOutgrowOneRoundOfWritesAreStillAddedUp(String store) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 2).edit("""
                mode: aggregate
                watermark: {column: at, delay: 1d, idleTimeout: 1ms}
                state: {store: %s, partitions: 1}
                aggregate:
                  window: {size: 1d}
                  groupBy: ['concat(repeat("x", 4000), id %% 3000) AS name']
                  metrics: ['count(*) AS n']
                """.formatted(store));
        List<String> withinOneDay = ids(7000, 30_999);
        Services.topics().send(pipeline.topic, withinOneDay, value -> value);

        pipeline.runOnce();

        assertThat(pipeline.query("SELECT count(*), count(DISTINCT name), min(n), max(n) FROM output"))
                .containsExactly("3000 3000 8 8");
    }

    @ParameterizedTest
    @ValueSource(strings = {"rocksdb", "memory"})
    void plainSparkClosesAWindowThatWeirOpened(String store) throws Exception {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("""
                mode: aggregate
                watermark: {column: at, delay: 1s}
                trigger: {maxRecords: 1}
                state: {store: %s}
                aggregate: {window: {size: 1m}, metrics: ['count(*) AS n', 'sum(cast(id AS decimal(30,2))) AS total', 'first(id) AS head', 'last(id) AS tail']}
                """.formatted(store));
        pipeline.send(ids(1, 3));
        runOnce(pipeline, false);
        pipeline.send(ids(200, 200));

        List<String> closed = new CopyOnWriteArrayList<>();
        PlainSpark.resume(
                pipeline,
                records -> records.selectExpr("inline(array(from_json(string(value), 'id long, at long')))")
                        .selectExpr("id", "timestamp_seconds(at - at % 60 + 60) AS end")
                        .withWatermark("end", "1 second")
                        .groupBy("end")
                        .agg(expr("concat_ws(' ', count(*), sum(cast(id AS decimal(30,2))), first(id), last(id))")),
                (row, batch) -> closed.add(row.getString(1)));

        assertThat(closed).containsExactly("3 6.00 1 3");
    }

    private static List<JsonNode> failedRows(LocalPipeline pipeline) {
        return pipeline.deadLetters().stream()
                .filter(letter -> letter.has("row"))
                .<JsonNode>map(letter -> ((ObjectNode) letter.get("row")).without("rough"))
                .toList();
    }

    /** Also checks whose operators ran. Only Spark's open the state just to read it. */
    private static Progress runOnce(LocalPipeline pipeline, boolean onSparksOperators) {
        SparkContext spark = pipeline.spark().sparkContext();
        Set<String> steps = ConcurrentHashMap.newKeySet();
        var listener = new SparkListener() {
            @Override
            public void onStageSubmitted(SparkListenerStageSubmitted stage) {
                Trees.list(stage.stageInfo().rddInfos()).forEach(rdd -> steps.add(rdd.name()));
            }
        };
        spark.addSparkListener(listener);
        try {
            Progress progress = pipeline.runOnce();
            Unchecked.run(() -> spark.listenerBus().waitUntilEmpty());
            assertThat(steps).contains("StateStoreRDD");
            assertThat(steps.contains("ReadStateStoreRDD"))
                    .as("whether Spark's operators ran")
                    .isEqualTo(onSparksOperators);
            return progress;
        } finally {
            spark.removeSparkListener(listener);
        }
    }

    /** Two a second, some of them so far behind that only their later windows are still open. */
    private static String event(int id, Random random) {
        return "{\"id\":%d,\"at\":%d,\"team\":%s,\"v\":%s}"
                .formatted(
                        id,
                        1_700_000_000 + id / 2 - (random.nextInt(5) == 0 ? random.nextInt(70) : 0),
                        random.nextInt(4) == 0 ? null : random.nextInt(3),
                        random.nextInt(3) == 0 ? null : random.nextInt(100) * random.nextInt(2));
    }
}
