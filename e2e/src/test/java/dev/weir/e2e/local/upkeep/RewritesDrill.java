package dev.weir.e2e.local.upkeep;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.ForeignDelta;
import dev.weir.e2e.local.support.ForeignIceberg;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.Python;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Batches with keys that write a table's files anew: in Delta all that they change, and in Iceberg the small ones. */
class RewritesDrill extends LocalTest {
    private final Map<Integer, Integer> expected = new TreeMap<>();

    /** In Iceberg the file has many row groups, of which a search for the keys reads only the last. */
    @ParameterizedTest
    @EnumSource(names = {"DELTA", "ICEBERG"})
    void rowsThatHaveSettledAreNotWrittenAgain(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1))
                .edit("{source: {schema: 'id long, n int'}, mode: upsert, upsert: {keys: [id]}}")
                .edit(
                        sink == Destination.ICEBERG
                                ? "sink: {iceberg: {properties: {write.parquet.row-group-size-bytes: '16384'}}}"
                                : "{}");
        var table = new KeptTable(sink, pipeline);
        change(pipeline, 0, 15_000, 1);
        change(pipeline, 14_999, 30_000, 2);
        assertThat(table.live()).hasSize(1);

        change(pipeline, 29_000, 29_500, null);
        List<String> parted = table.live();
        assertThat(parted).hasSize(2);
        change(pipeline, 29_900, 30_100, 3);
        assertThat(table.live()).hasSize(2).filteredOn(parted::contains).hasSize(1);

        change(pipeline, 7, 8, 4);
        assertThat(table.live())
                .as("in Iceberg, one row is not worth the rewriting of a file")
                .hasSize(sink == Destination.ICEBERG ? 4 : 2);
        change(pipeline, 0, 400, null);
        assertThat(table.live()).hasSize(2);
        assertThat(sink.read(pipeline, "id", "n").stream().sorted().toList())
                .isEqualTo(expected.entrySet().stream()
                        .map(row -> row.getKey() + " " + row.getValue())
                        .sorted()
                        .toList());
    }

    private void change(LocalPipeline pipeline, int from, int to, Integer n) {
        List<String> messages = new ArrayList<>();
        for (int id = from; id < to; id++) {
            messages.addAll(Arrays.asList("" + id, n == null ? null : "{\"n\":" + n + "}"));
            expected.compute(id, (key, before) -> n);
        }
        pipeline.sendKeyed(messages.toArray(String[]::new));
        pipeline.runOnce();
    }

    /** Delta cuts long texts, times and the seconds of Kolkata's offset in 1900 from its statistics, and has none of a partition. A change feed needs Delta's own command. */
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void deltaFindsEveryKeyWithItsOwnCommandAndWithout(boolean changeFeed) {
        LocalPipeline pipeline = Destination.DELTA
                .attach(LocalPipeline.plain(directory, 1), "name", "at", "shard")
                .edit(
                        "{source: {schema: 'name string, at timestamp, shard int, n int, side string'}, timeZone: Asia/Kolkata}")
                .edit("trigger: {maxRecords: %d}".formatted(changeFeed ? 20 : 2));
        var theirs = ForeignDelta.of(pipeline)
                .create(
                        StructType.fromDDL("side string, n int, shard int, at timestamp, name string"),
                        List.of("side", "shard"),
                        Map.of("delta.enableChangeDataFeed", "" + changeFeed));
        var random = new Random(17);
        List<String> names = Arrays.asList(null, "x".repeat(40) + "é", "\uD83D\uDE00");
        Map<List<Object>, String> latest = new HashMap<>();
        for (int n = 0; n < 40; n++) {
            Map<String, Object> row = new HashMap<>(Map.of("n", n, "side", random.nextBoolean() ? "a b" : "50%"));
            row.put("name", names.get(random.nextInt(3)));
            row.put("shard", random.nextBoolean() ? null : 1);
            row.put(
                    "at",
                    Instant.ofEpochSecond(-2_208_988_800L, random.nextInt(1, 3) * 400_000L)
                            .toString());
            latest.put(Arrays.asList(row.get("name"), row.get("at"), row.get("shard")), n + " " + row.get("side"));
            pipeline.send(Json.write(row));
        }
        pipeline.runOnce();

        assertThat(Python.run(
                                "for row in delta(path).to_pyarrow_table().to_pylist(): print(row['n'], row['side'])",
                                Map.of("path", theirs.table().toString()))
                        .lines())
                .containsExactlyInAnyOrderElementsOf(latest.values());
        assertThat(merges(theirs)).isNotEmpty().allMatch(merge -> byDeltasCommand(merge) == changeFeed);
        assertThat(merges(theirs).stream()
                        .mapToInt(merge -> merge.at("/operationMetrics/numTargetRowsInserted")
                                .asInt())
                        .sum())
                .isEqualTo(latest.size());
    }

    @LongForm
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void deltaSeesWhatAnotherWriterDoesBetweenBatchesAndDuringOne(boolean partitioned) throws Exception {
        LocalPipeline pipeline = Destination.DELTA.attach(LocalPipeline.plain(directory, 1), "id");
        var theirs = ForeignDelta.of(pipeline)
                .create(StructType.fromDDL("id long, at timestamp"), partitioned ? List.of("id") : List.of(), Map.of());
        pipeline.send(ids(1, 3));
        try (var running = pipeline.start()) {
            running.awaitLedger(3, 3);
            theirs.sql("DELETE FROM %s WHERE id = 1");
            theirs.sql("INSERT INTO %s VALUES (4, null)");
            pipeline.send(ids(3, 4));
            running.awaitLedger(5, 5);
        }
        assertThat(Destination.DELTA.read(pipeline, "id")).containsExactlyInAnyOrder("2", "3", "4");

        pipeline.send(ids(5, 5));
        try (var driver = new HeldDriver(pipeline.command("--once"))) {
            driver.runTo(CrashPoint.lastMoment(Destination.DELTA));
            theirs.sql("INSERT INTO %s VALUES (5, null)");
            assertThat(driver.finish().exitCode()).isZero();
        }
        assertThat(Destination.DELTA.read(pipeline, "id", "year(\"at\")"))
                .containsExactlyInAnyOrder("2 2023", "3 2023", "4 2023", "5 2023");
    }

    @Test
    void deltaLeavesNoFileThatItsLogDoesNotName() {
        LocalPipeline pipeline = Destination.DELTA
                .attach(LocalPipeline.plain(directory, 1))
                .edit("{source: {schema: 'id long, n int'}, mode: upsert, upsert: {keys: [id]}}");
        change(pipeline, 0, 2, 1);
        var table = new KeptTable(Destination.DELTA, pipeline);
        List<String> first = table.live();
        change(pipeline, 5, 6, null);
        change(pipeline, 0, 2, null);
        assertThat(table.history()).containsExactly(2, 2, 0);
        assertThat(table.unreached()).isEqualTo(first);
    }

    /** The large files are only in the log. Their keys lie far off, so nothing may open them. */
    @Test
    void aDeltaTableOfVeryManyFilesIsMergedAndCompactedToo() {
        LocalPipeline pipeline = Destination.DELTA.attach(LocalPipeline.plain(directory, 1));
        new KeptTable(Destination.DELTA, pipeline).fill(1, 12);
        var theirs = ForeignDelta.of(pipeline);
        String statistics =
                "{\"numRecords\":9,\"minValues\":{\"id\":99},\"maxValues\":{\"id\":99},\"nullCount\":{\"id\":0}}";
        List<Map<String, Object>> large = IntStream.range(0, 5000)
                .mapToObj(number -> Map.<String, Object>of(
                        "path",
                        number + ".parquet",
                        "partitionValues",
                        Map.of(),
                        "size",
                        100 << 20,
                        "modificationTime",
                        0,
                        "dataChange",
                        true,
                        "stats",
                        statistics))
                .toList();
        theirs.commitFiles("add", large);
        assertThat(pipeline.runOnce().table().files()).isEqualTo(5001);
        pipeline.send(ids(13, 13));
        pipeline.edit("{sink: {delta: {keys: [id]}}, checkpoint: {epoch: 1}}").runOnce();

        theirs.commitFiles("remove", large);
        assertThat(merges(theirs)).singleElement().matches(RewritesDrill::byDeltasCommand);
        assertThat(Destination.DELTA.idCounts(pipeline)).isEqualTo("13 13");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void icebergBringsBackNoRowThatAnotherWriterDeletesMeanwhile(boolean byEquality) throws Exception {
        LocalPipeline pipeline = Destination.ICEBERG.attach(LocalPipeline.plain(directory, 1), "id");
        var theirs = ForeignIceberg.of(pipeline);
        theirs.create("id long, at timestamp", Map.of("write.delete.mode", "merge-on-read"));
        pipeline.send(ids(1, 3));
        pipeline.runOnce();
        pipeline.send(ids(3, 4));
        try (var driver = new HeldDriver(pipeline.command("--once"))) {
            driver.runTo(CrashPoint.lastMoment(Destination.ICEBERG));
            if (byEquality) {
                theirs.deleteByEquality(1);
            } else {
                theirs.sql("DELETE FROM %s WHERE id = 1");
            }
            assertThat(driver.finish().exitCode()).isZero();
        }
        assertThat(theirs.sql("SELECT id FROM %s ORDER BY id")).containsExactly("2", "3", "4");
    }

    @Test
    void icebergsCompactionLeavesTheNewestFileToTheNextBatch() {
        LocalPipeline pipeline = Destination.ICEBERG.attach(LocalPipeline.plain(directory, 1), "id");
        KeptTable table = new KeptTable(Destination.ICEBERG, pipeline).fill(1, 11);
        assertThat(pipeline.runOnce().table().files()).isEqualTo(2);
        pipeline.send(ids(11, 12));
        pipeline.runOnce();
        assertThat(table.live()).hasSize(2);
        assertThat(Destination.ICEBERG.idCounts(pipeline)).isEqualTo("12 12");
    }

    private static List<JsonNode> merges(ForeignDelta table) {
        return DeltaReader.actions(table.table()).stream()
                .map(action -> action.path("commitInfo"))
                .filter(commit -> commit.path("operation").asText().equals("MERGE"))
                .toList();
    }

    private static boolean byDeltasCommand(JsonNode merge) {
        return merge.get("operationMetrics").has("scanTimeMs");
    }
}
