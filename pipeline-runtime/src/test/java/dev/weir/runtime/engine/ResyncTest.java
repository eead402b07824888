package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Reason;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.SnapshotTurns;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A mirror with a signal topic, and a connector that answers each signal as the test says. */
class ResyncTest {
    @TempDir
    Path volume;

    private MemoryPipeline pipeline;
    private ScriptedDatabase database;

    @BeforeEach
    void mirrorThreeRows() {
        pipeline = new MemoryPipeline(volume, 1).edit("""
   source: {schema: null, envelope: debezium, debezium: {signalTopic: signals}}
   mode: upsert
   upsert: {keys: [id]}
   trigger: {interval: 10ms, maxRecords: 2}
   """);
        database = new ScriptedDatabase(pipeline.topic).put(1, "a").put(2, "b").put(3, "c");
        pipeline.topic.onSignal = () -> database.snapshot(Integer.MAX_VALUE);
        pipeline.run();
    }

    private void loseADeleteAndAnUpdate() {
        database.delete(1);
        database.put(2, "lost").put(4, "d").put(5, "e");
        pipeline.topic.trimBefore(6);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 3, 5, 8, 11, 14, 17, 20, 24})
    void lostChangesAreHealedByOneSnapshotThroughACrashAtAnyStep(int step) {
        loseADeleteAndAnUpdate();
        pipeline.crashesAtStep(step, () -> {});
        database.put(6, "later");

        Commit last = pipeline.run();

        assertThat(pipeline.rows("id", "name")).containsExactlyInAnyOrderElementsOf(database.rows());
        assertThat(pipeline.topic.signals)
                .singleElement()
                .asString()
                .startsWith("signals shop ")
                .contains("execute-snapshot", "people");
        assertThat(last.route().incidents())
                .extracting(Incident::toString)
                .singleElement()
                .asString()
                .startsWith("Resynced: The table would have stalled with DataLoss (events-0 offsets 3 to 5");
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 5, 10, 14})
    void aRenameIsHealedEvenIfTheCheckpointIsLostMeanwhile(int step) {
        database.setColumns("title", "label");
        database.put(4, "d");
        pipeline.crashesAtStep(step, () -> {});
        pipeline.remove("checkpoint");

        pipeline.run();

        assertThat(pipeline.rows("id", "title")).containsExactlyInAnyOrderElementsOf(database.rows());
        assertThat(pipeline.rows("id", "label")).containsExactlyInAnyOrderElementsOf(database.rows());
    }

    @Test
    void aRebuildHealsATruncateThatTheTopicDoesNotShow() {
        database.truncateUnseen();
        database.put(2, "again");

        assertThat(pipeline.edit("rebuild: {run: 1}").run().repairs().run()).isEqualTo(1);
        pipeline.run();

        assertThat(pipeline.rows("id", "name")).containsExactly("2 again");
        assertThat(pipeline.topic.signals).hasSize(1);
    }

    @Test
    void aSnapshotThatIsCutShortRemovesNoRowAndIsAskedForOnlyOnceMore() {
        pipeline.topic.onSignal = () -> database.snapshot(2);
        pipeline.edit("{rebuild: {run: 1}, trigger: {stallTimeout: 1s}}");

        assertThat(pipeline.stall(Reason.SNAPSHOT_MISSING)).contains("no row was removed", "set spec.rebuild.run to 2");
        pipeline.stall(Reason.SNAPSHOT_MISSING);

        assertThat(pipeline.topic.signals).hasSize(2);
        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("1", "2", "3");
    }

    @Test
    void withNoSnapshotTheTableStallsWithTheCauseUntilItIsAskedAgain() {
        pipeline.topic.onSignal = () -> {};
        loseADeleteAndAnUpdate();

        assertThat(pipeline.edit("trigger: {stallTimeout: 1s}").stall(Reason.SNAPSHOT_MISSING))
                .contains(
                        "would have stalled with DataLoss",
                        "None has come",
                        "signal.kafka.topic=signals",
                        "notificationTopic");
        pipeline.topic.onSignal = () -> database.snapshot(Integer.MAX_VALUE);
        pipeline.edit("rebuild: {run: 1}").run();

        assertThat(pipeline.rows("id", "name")).containsExactlyInAnyOrderElementsOf(database.rows());
    }

    @Test
    void snapshotsThatDoNotHelpAreNotAskedForInALoop() {
        for (int id = 10; id < 15; id++) {
            database.put(id, "lost");
            pipeline.topic.trimBefore(pipeline.topic.availableOffsets().ends().total());
            pipeline.run();
        }
        database.put(15, "lost");
        pipeline.topic.trimBefore(pipeline.topic.availableOffsets().ends().total());

        assertThat(pipeline.stall(Reason.DATA_LOSS)).contains("asks for no more");
        pipeline.stall(Reason.DATA_LOSS);
        assertThat(pipeline.topic.signals).hasSize(5);
    }

    @Test
    void aSnapshotWhoseRowsAreRejectedRemovesNone() {
        pipeline.edit("{transform: {select: [id, 'cast(name AS int) AS n', name]}, rebuild: {run: 1}}");
        database.delete(3);

        assertThat(pipeline.stall(Reason.CHANGE_MISSED)).contains("so no row was removed");
        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("1", "2", "3");

        pipeline.edit("transform: null").run();
        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("1", "2");
        assertThat(pipeline.topic.signals).hasSize(1);
    }

    @Test
    void aTopicOfSeveralShardsIsNeitherResyncedNorTruncated() {
        var shard = new ScriptedDatabase(pipeline.topic).named("people_2").put(7, "g");
        IntStream.range(0, 10).forEach(again -> database.put(1, "a"));
        pipeline.run();

        assertThat(pipeline.edit("rebuild: {run: 1}").stall(Reason.REBUILD_REFUSED))
                .contains("several source tables");
        shard.truncate(0);
        pipeline.edit("rebuild: null").stall(Reason.SOURCE_TRUNCATED);

        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("1", "2", "3", "7");
    }

    @ParameterizedTest
    @ValueSource(strings = {"null", "mark"})
    void noOldVersionOutlastsASnapshotOrATruncate(String onDelete) {
        var versioned = new MemoryPipeline(volume.resolve("other"), 1).edit("""
   source: {schema: null, envelope: debezium, debezium: {signalTopic: signals}}
   mode: upsert
   transform: {select: [id, 'cast(name AS int) AS v']}
   upsert: {keys: [id], version: v, onDelete: %s}
   trigger: {interval: 10ms}
   """.formatted(onDelete));
        var source =
                new ScriptedDatabase(versioned.topic).put(1, "5").put(2, "5").put(3, "5");
        versioned.topic.onSignal = () -> source.snapshot(Integer.MAX_VALUE);
        source.delete(3);
        versioned.run();

        source.truncateUnseen();
        source.put(1, "3").put(3, "3");
        versioned.edit("rebuild: {run: 1}").run();
        assertThat(versioned.rows("id", "v", "_deleted"))
                .filteredOn(row -> row.endsWith("false"))
                .containsExactlyInAnyOrder("1 3 false", "3 3 false");

        source.truncate(0);
        source.put(1, "1").put(2, "1");
        versioned.run();
        assertThat(versioned.rows("id", "v", "_deleted"))
                .filteredOn(row -> row.endsWith("false"))
                .containsExactlyInAnyOrder("1 1 false", "2 1 false");
    }

    @Test
    void aDriversTablesTakeTurnsWithTheirSnapshots() {
        var turns = new SnapshotTurns();
        Instant now = Instant.EPOCH;

        assertThat(List.of(
                        turns.take("a", now),
                        turns.take("b", now),
                        turns.take("a", now.plusSeconds(50)),
                        turns.take("b", now.plusSeconds(100))))
                .containsExactly(true, false, true, false);
        turns.end("a", now.plusSeconds(100));
        assertThat(List.of(
                        turns.take("b", now.plusSeconds(101)),
                        turns.take("b", now.plusSeconds(104)),
                        turns.take("a", now.plusSeconds(170))))
                .containsExactly(false, true, true);
    }
}
