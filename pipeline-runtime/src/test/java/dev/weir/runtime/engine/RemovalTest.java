package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Reason;
import dev.weir.runtime.engine.checkpoint.Commit;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What truncates and deletes leave of a mirror's rows. */
class RemovalTest {
    private static final String MIRROR =
            "{source: {schema: null, envelope: debezium}, mode: upsert, upsert: {keys: [id]}}";

    @TempDir
    Path volume;

    static IntStream seeds() {
        return IntStream.range(0, Integer.getInteger("weir.seeds", 3));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void aMirrorEqualsItsSourceThroughTruncatesAndCrashes(int seed) {
        var random = new Random(seed);
        int partitions = 1 + seed % 3;
        MemoryPipeline pipeline = new MemoryPipeline(volume, partitions)
                .edit(MIRROR)
                .edit("trigger: {maxRecords: " + (4 + random.nextInt(30)) + "}");
        var database = new ScriptedDatabase(pipeline.topic);
        for (int round = 0; round < 3; round++) {
            int truncateAt = random.nextInt(20);
            for (int change = 0; change < 20; change++) {
                if (change == truncateAt || random.nextInt(30) == 0) {
                    database.truncate(random.nextInt(partitions));
                }
                if (random.nextInt(5) == 0) {
                    database.delete(random.nextInt(15));
                } else {
                    database.put(random.nextInt(15), "v" + random.nextInt(1000));
                }
            }
            pipeline.crashesAtStep(1 + random.nextInt(20), () -> {});
            if (random.nextBoolean()) {
                pipeline.remove("checkpoint");
            }
            pipeline.run();

            assertThat(pipeline.rows("id", "name")).containsExactlyInAnyOrderElementsOf(database.rows());
        }
        pipeline.edit("rebuild: {run: 1}").run();
        assertThat(pipeline.rows("id", "name")).containsExactlyInAnyOrderElementsOf(database.rows());
    }

    @Test
    void aTruncateThatComesLateKeepsTheRowsThatFollowedItAndDropsLaggingChanges() {
        MemoryPipeline pipeline = new MemoryPipeline(volume, 3).edit(MIRROR);
        var inOrder = new ScriptedSource(3);
        var database = new ScriptedDatabase(inOrder).put(1, "old").put(2, "lagging");
        database.truncate(0);
        database.put(4, "new");

        for (int partition : List.of(1, 0, 2)) {
            inOrder.copyTo(pipeline.topic, partition);
            pipeline.run();
        }

        assertThat(pipeline.rows("id", "name")).containsExactly("4 new");
    }

    @Test
    void aTruncateMarksTheRowsOfATableThatMarksDeletes() {
        MemoryPipeline pipeline = new MemoryPipeline(volume, 1).edit(MIRROR).edit("upsert: {onDelete: mark}");
        var database = new ScriptedDatabase(pipeline.topic).put(1, "a").put(2, "b");
        database.truncate(0);
        database.put(2, "c");

        Commit last = pipeline.run();

        assertThat(pipeline.rows("id", "name", "_deleted")).containsExactlyInAnyOrder("1 a true", "2 c false");
        assertThat(last.route().incidents())
                .extracting(Incident::toString)
                .containsExactly("Truncated: The source table was truncated at 2023-11-14T22:13:20Z. Removed 2 rows.");
    }

    @Test
    void aTruncateLeavesTheRowsOfOtherWriters() {
        MemoryPipeline pipeline = new MemoryPipeline(volume, 1).edit(MIRROR).edit("sink: {shared: true}");
        var database = new ScriptedDatabase(pipeline.topic).put(1, "a");
        pipeline.run();
        database.truncate(0);

        assertThat(pipeline.stall(Reason.SOURCE_TRUNCATED)).contains("startOffsets: {\"events\":{\"0\":2}}");
        assertThat(pipeline.rows("id")).containsExactly("1");
    }

    @ParameterizedTest
    @CsvSource({"null, 1 5 null true", "mark, 1 5 5 true"})
    void aRowThatOnlyHoldsAVersionHasNoOtherValue(String onDelete, String row) {
        MemoryPipeline pipeline = new MemoryPipeline(volume, 1)
                .edit(MIRROR)
                .edit("{transform: {select: [id, 'int(name) AS v', name]}, upsert: {version: v, onDelete: " + onDelete
                        + "}}");
        new ScriptedDatabase(pipeline.topic).put(1, "5").delete(1);

        pipeline.run();

        assertThat(pipeline.rows("id", "v", "name", "_deleted")).containsExactly(row);
    }
}
