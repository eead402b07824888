package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.BatchTooShortException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.output.memory.MemoryStore;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What the engine does when a batch cannot go as planned, or its table changes under it. */
class EngineTest {
    @TempDir
    Path directory;

    private MemoryPipeline pipeline;

    @BeforeEach
    void makePipeline() {
        pipeline = new MemoryPipeline(directory.resolve("volume"), 1);
    }

    @Test
    void aSchemaChangeWithinABatchPlansItAgainWithoutARecovery() {
        var recoveries = new AtomicInteger();
        pipeline.edit("{source: {schema: null}, trigger: {maxRecords: 2}}");
        List.of(
                        withSchema("int32", 1, null),
                        withSchema("int32", 2, null),
                        withSchema("int32", 3, null),
                        withSchema("int64", 1L << 40, "new"))
                .forEach(value -> pipeline.topic.send(0, null, value));

        Commit last = pipeline.run(new EngineListener() {
            @Override
            public void beforeConnecting() {
                recoveries.incrementAndGet();
            }
        });

        assertThat(pipeline.rows("id", "note")).containsExactly("1 null", "2 null", "3 null", "1099511627776 new");
        assertThat(last.records().read()).isEqualTo(4);
        assertThat(last.route().incidents()).extracting(Incident::message).containsExactly("Converted id to bigint.");
        assertThat(recoveries).hasValue(1);
    }

    @Test
    void underAtMostOnceABatchThatIsPlannedAgainAfterItsRowsWereSentIsSkipped() {
        pipeline.edit("delivery: atMostOnce").sendIds(1, 2);

        // A topic learns that it refuses a change only once it shows the batch's other rows.
        Commit last = pipeline.runUntil(BatchStep.PREPARED, () -> {
            pipeline.sendIds(3, 4);
            throw new Failure(Reason.CHANGE_MISSED, "refused", new BatchTooShortException(true));
        });

        assertThat(pipeline.rows("id")).containsExactly("3", "4");
        assertThat(last.records().skipped()).isEqualTo(2);
        assertThat(last.route().incidents()).extracting(Incident::kind).containsExactly(Incident.Kind.BATCH_SKIPPED);
    }

    @Test
    void aSecondDriverOfTheSameNameStopsTheFirstBeforeItCommits() {
        pipeline.sendIds(1, 2).run();
        pipeline.sendIds(3, 4);

        assertThatThrownBy(() ->
                        pipeline.runUntil(BatchStep.PREPARED, pipeline.copy("events", directory.resolve("other"))::run))
                .hasMessageContaining("A driver on another volume writes");
        assertThat(pipeline.rows("id")).containsExactly("1", "2", "3", "4");
    }

    @Test
    void aTableThatGoesBackDuringABatchIsNoticedBeforeTheCommit() {
        pipeline.sendIds(1, 2).run();
        MemoryStore.Version older = pipeline.table.current();
        pipeline.sendIds(3, 5).run();
        pipeline.sendIds(6, 6);

        assertThatThrownBy(() -> pipeline.runUntil(BatchStep.PREPARED, () -> pipeline.table.restore(older)))
                .hasMessageContaining("has lost 3 rows");
        assertThat(pipeline.stall(Reason.SINK_BEHIND)).contains("set spec.sink.acceptLossAt to 5", "offsets 2 to 4");
        pipeline.edit("sink: {acceptLossAt: 5}").run();
        assertThat(pipeline.rows("id")).containsExactly("1", "2", "6");
    }

    @Test
    void aRenamedPipelineGoesOnFromItsPredecessorAndFencesIt() {
        pipeline.sendIds(1, 2).run();
        pipeline.sendIds(3, 4);
        MemoryPipeline renamed = pipeline.copy("renamed", directory.resolve("other"));

        assertThat(renamed.stall(Reason.SECOND_WRITER)).contains("set spec.renamedFrom to default.events");
        assertThat(renamed.edit("renamedFrom: default.events").run().records().read())
                .isEqualTo(4);
        assertThat(pipeline.stall(Reason.SECOND_WRITER)).contains("default.renamed has taken this one's place");
        assertThat(pipeline.rows("id")).containsExactly("1", "2", "3", "4");
    }

    @Test
    void aSuccessorWhoseRowsDoNotFitTheTableLeavesItsPredecessorRunning() {
        pipeline.sendIds(1, 2).run();
        MemoryPipeline renamed = pipeline.copy("renamed", directory.resolve("other"))
                .edit("{renamedFrom: default.events, transform: {select: ['array(id) AS id']}}");

        assertThat(renamed.stall(Reason.SINK_REFUSED)).contains("id");

        pipeline.sendIds(3, 3).run();
        assertThat(pipeline.rows("id")).containsExactly("1", "2", "3");
    }

    @ParameterizedTest
    @EnumSource(BatchStep.class)
    void noCrashLetsOneTopicReplaceTheRowOfAnother(BatchStep step) {
        var carts = new Partition("carts", 0);
        pipeline.edit("{source: {kafka: {topic: null, topics: [events, carts]}}, mode: upsert, upsert: {keys: [id]}}");
        pipeline.sendIds(1, 2).run();
        // Key 2 passes to the other topic, so a batch that runs again must not see its own first attempt.
        pipeline.topic.send(0, "2", null);
        pipeline.topic.send(carts, null, "{\"id\":2}");
        pipeline.sendIds(3, 3).crashAfter(step, 1);
        pipeline.run();
        pipeline.topic.send(carts, null, "{\"id\":3}");

        assertThat(pipeline.stall(Reason.CHANGE_MISSED)).contains("has the key of a row from the topic events");
        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("1", "2", "3");
    }

    @Test
    void aTableThatRefusesTheLastChangeOfAKeyKeepsTheOneBefore() {
        pipeline.table.restore(
                new MemoryStore.Version(1, StructType.fromDDL("id long, qty tinyint"), List.of(), Map.of()));
        pipeline.edit(
                "{source: {schema: 'id long, qty int'}, mode: upsert, upsert: {keys: [id], onMissedChange: continue}}");
        List.of("1,\"qty\":5", "2,\"qty\":6", "1,\"qty\":500")
                .forEach(fields -> pipeline.topic.send(0, null, "{\"id\":" + fields + "}"));

        Ledger records = pipeline.run().records();

        assertThat(pipeline.rows("id", "qty")).containsExactlyInAnyOrder("1 5", "2 6");
        assertThat(List.of(records.written(), records.refused())).containsExactly(2L, 1L);
        assertThat(pipeline.deadLetters())
                .singleElement()
                .satisfies(letter -> assertThat(letter.at("/row/qty").asInt()).isEqualTo(500));
    }

    @Test
    void recordsThatRetentionTakesFromAnInterruptedBatchStallItOrAreSkippedOnRecord() {
        pipeline.sendIds(1, 2).run();
        pipeline.sendIds(3, 6).crashAfter(BatchStep.PREPARED, 1);
        pipeline.topic.trimBefore(4);

        assertThat(pipeline.stall(Reason.DATA_LOSS)).contains("events-0 offsets 2 to 3");
        assertThat(pipeline.edit("source: {kafka: {onDataLoss: skip}}")
                        .run()
                        .records()
                        .skipped())
                .isEqualTo(2);
        assertThat(pipeline.rows("id")).containsExactly("1", "2", "5", "6");
    }

    /** As Kafka Connect's JSON converter writes it. */
    private static String withSchema(String idType, long id, String note) {
        return """
                {"schema":{"type":"struct","fields":[{"field":"id","type":"%s"}%s]},"payload":{"id":%d%s}}""".formatted(
                        idType,
                        note == null ? "" : ",{\"field\":\"note\",\"type\":\"string\",\"optional\":true}",
                        id,
                        note == null ? "" : ",\"note\":\"" + note + "\"");
    }
}
