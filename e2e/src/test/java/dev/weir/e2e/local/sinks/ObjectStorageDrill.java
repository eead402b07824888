package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.ObjectStore;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.DuckDb;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ObjectStorageDrill extends LocalTest {
    private static final String COUNTS = "SELECT count(*), count(DISTINCT id) FROM output";

    private final ObjectStore store = Services.objectStore();
    private final String bucket = store.newBucket();

    @ParameterizedTest
    @ValueSource(strings = {"parquet", "delta"})
    void rowsAreThereOnceAfterAKillAndAfterTheLossOfTheVolume(String kind) {
        LocalPipeline pipeline = pipeline(kind, bucket)
                .edit(
                        "{trigger: {maxRecords: 10}, transform: {select: [id, \"concat('a:/ %', id % 2) AS odd\"]}, sink: {"
                                + kind + ": {partitionBy: [odd]}}}");
        pipeline.send(ids(1, 30));
        pipeline.killDuringBatch(1);
        pipeline.runOnce();
        pipeline.send(ids(31, 35));

        Progress resumed = pipeline.onAnotherVolume().runOnce();

        assertThat(resumed.incidents()).extracting(Incident::kind).containsExactly(Incident.Kind.RESUMED_FROM_SINK);
        assertThat(kind.equals("delta") ? DeltaReader.lines(output(), COUNTS) : DuckDb.lines(output(), COUNTS))
                .containsExactly("35 35");
    }

    @Test
    void aMergeKeepsTheLastRowOfEachKey() {
        LocalPipeline pipeline = pipeline("delta", bucket)
                .edit(
                        "{trigger: {maxRecords: 3}, transform: {select: [id % 2 AS odd, id]}, sink: {delta: {keys: [odd]}}}");
        pipeline.send(ids(1, 6));
        pipeline.runOnce();

        assertThat(DeltaReader.lines(output(), "SELECT id FROM output ORDER BY id"))
                .containsExactly("5", "6");
    }

    @Test
    void aCommitThatWasCutShortIsFinishedWithoutTheVolume() throws IOException {
        LocalPipeline pipeline = pipeline("parquet", bucket)
                .edit("{transform: {select: [id, id % 2 AS odd]}, sink: {parquet: {partitionBy: [odd]}}}");
        pipeline.send(ids(1, 4));
        pipeline.runOnce();
        String own = "my out/_weir/default." + pipeline.topic;
        JsonNode files = Json.MAPPER
                .readTree(store.client.getObjectAsString(bucket, own + "/manifest"))
                .get("files");
        // One file was copied and not yet deleted, and the other not yet copied.
        files.forEach(file -> store.client.copyObject(
                bucket,
                "my out/" + file.get("target").asText(),
                bucket,
                own + "/staging/" + file.get("staged").asText()));
        store.client.deleteObject(bucket, "my out/" + files.at("/1/target").asText());

        pipeline.onAnotherVolume().runOnce();

        assertThat(DuckDb.lines(output(), COUNTS)).containsExactly("4 4");
        assertThat(store.client.listObjectsV2(bucket, own + "/staging").getObjectSummaries())
                .noneMatch(object -> object.getKey().endsWith(".staged"));
    }

    @Test
    void aRowWhoseKeyWouldBeTooLongIsADeadLetter() {
        LocalPipeline pipeline = pipeline("parquet", bucket).edit("""
                transform: {select: [id, "repeat('x', if(id = 1, 250, 1)) AS a", "repeat('x', 250) AS b", "repeat('x', 250) AS c", "repeat('x', 160) AS d"]}
                sink: {parquet: {partitionBy: [a, b, c, d]}}
                """);
        pipeline.send(ids(1, 2));

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(2, 0, 0, 0, 0, 0, 1, 1));
        assertThat(DuckDb.lines(output(), "SELECT id FROM output")).containsExactly("2");
    }

    @Test
    void aSecondWriterIsFoundOutBeforeItsCommit() {
        LocalPipeline pipeline = pipeline("parquet", bucket);
        pipeline.send(ids(1, 3));
        pipeline.runOnce();
        var slow = pipeline.onAnotherVolume().edit("trigger: {interval: 8s}").start();
        slow.awaitReason(Reason.RUNNING);
        pipeline.send(ids(4, 6));
        var quick = pipeline.start();

        var lost = (DriverReport)
                CompletableFuture.anyOf(slow.outcome(), quick.outcome()).join();

        assertThat(lost.situation().reason()).isEqualTo(Reason.SECOND_WRITER);
        (slow.outcome().isDone() ? quick : slow).close();
        assertThat(DuckDb.lines(output(), COUNTS)).containsExactly("6 6");
    }

    @Test
    void aWrongKeyAndAMissingBucketAreNamedAndWaitedOut() {
        String later = Services.uniqueName("later");
        LocalPipeline pipeline = pipeline("parquet", later);
        pipeline.send(ids(1, 3));
        pipeline.secret("lake", Map.of("AWS_SECRET_ACCESS_KEY", "wrong-Pa55word"));
        try (var running = pipeline.start()) {
            assertThat(running.awaitReason(Reason.SINK_UNAVAILABLE).situation().message())
                    .contains("403")
                    .doesNotContain("Pa55word");
        }
        pipeline.secret("lake", ObjectStore.KEYS);
        try (var running = pipeline.start()) {
            assertThat(running.awaitReason(Reason.SINK_UNAVAILABLE).situation().message())
                    .contains("NoSuchBucket");
            store.client.createBucket(later);
            running.awaitLedger(3, 3);
        }
    }

    private LocalPipeline pipeline(String kind, String in) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("sink: {parquet: null}")
                .edit("sink: {%s: {path: 's3a://%s/my out', s3: {endpoint: '%s', credentialsSecret: lake}}}"
                        .formatted(kind, in, store.endpoint));
        pipeline.secret("lake", ObjectStore.KEYS);
        return pipeline;
    }

    private Path output() {
        return store.download(bucket).resolve("my out");
    }
}
