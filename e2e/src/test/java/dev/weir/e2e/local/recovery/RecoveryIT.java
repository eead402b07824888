package dev.weir.e2e.local.recovery;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Unchecked;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Lost and damaged checkpoints, and lost input. */
class RecoveryIT extends LocalTest {
    private static final String DEDUPE = "{mode: dedupe, watermark: {column: at, delay: 1h}, dedupe: {keys: [id]}}";

    @ParameterizedTest
    @EnumSource
    void withTheCheckpointLostItResumesExactlyFromItsSink(Destination sink) throws IOException {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1));
        pipeline.send(ids(1, 120));
        pipeline.runOnce();
        // The group is behind, as after a crash before it was written, and must not be believed.
        Unchecked.get(() -> Services.topics()
                .admin()
                .alterConsumerGroupOffsets(
                        pipeline.group(), Map.of(new TopicPartition(pipeline.topic, 0), new OffsetAndMetadata(100)))
                .all()
                .get());
        DurableFiles.deleteTree(pipeline.volume.resolve("checkpoint"));
        pipeline.send(ids(121, 125));

        Progress progress = pipeline.runOnce();
        assertThat(sink.idCounts(pipeline)).isEqualTo("125 125");
        assertThat(progress.records().read()).isEqualTo(125);
        assertThat(progress.incidents()).extracting(Incident::kind).containsExactly(Incident.Kind.RESUMED_FROM_SINK);
    }

    @Test
    void withTheVolumeLostAndNoMarkerItResumesFromTheConsumerGroup() {
        LocalPipeline pipeline =
                Destination.JDBC.attach(LocalPipeline.plain(directory, 1)).edit("delivery: atLeastOnce");
        pipeline.send(ids(1, 120));
        pipeline.runOnce();
        pipeline.remove("");
        pipeline.send(ids(121, 125));

        assertThat(pipeline.runOnce().incidents())
                .extracting(Incident::kind)
                .containsExactly(Incident.Kind.RESUMED_FROM_CONSUMER_GROUP);
        assertThat(Destination.JDBC.idCounts(pipeline)).isEqualTo("125 125");
    }

    @ParameterizedTest
    @ValueSource(strings = {"exactlyOnce", "atLeastOnce"})
    void whereStateWasLostTooItStallsAndExplainsTheChoice(String delivery) {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1))
                .edit(DEDUPE)
                .edit("delivery: " + delivery);
        pipeline.send(ids(1, 3));
        pipeline.runOnce();
        pipeline.remove("");
        pipeline.send(ids(4, 5));
        String position = "{\"" + pipeline.topic + "\":{\"0\":3}}";

        assertThat(pipeline.tryOnce().situation().toString())
                .contains("StateLost", "dedupe keys", "raise spec.checkpoint.epoch", position);
        assertThat(pipeline.edit("{checkpoint: {epoch: 1}, source: {kafka: {startOffsets: " + position + "}}}")
                        .runOnce()
                        .records()
                        .read())
                .isEqualTo(2);
    }

    @Test
    void offsetsThatRetentionHasPassedStopThePipelineOrAreSkippedOnRecord() throws Exception {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        pipeline.send(ids(1, 3));
        pipeline.runOnce();
        pipeline.send(ids(4, 10));
        Services.topics()
                .admin()
                .deleteRecords(Map.of(new TopicPartition(pipeline.topic, 0), RecordsToDelete.beforeOffset(8)))
                .all()
                .get();
        String range = pipeline.topic + "-0 offsets 3 to 7";

        assertThat(pipeline.tryOnce().situation().toString()).contains("DataLoss", range, "onDataLoss");
        assertThat(pipeline.edit("source: {kafka: {onDataLoss: skip}}")
                        .runOnce()
                        .records())
                .isEqualTo(Ledgers.of(5, 0, 0, 0, 0, 5, 5, 0));
        pipeline.send(ids(11, 11));
        assertThat(pipeline.runOnce().incidents()).singleElement().asString().contains(range);
        assertThat(pipeline.query("SELECT id FROM output ORDER BY id")).containsExactly("1", "2", "3", "9", "10", "11");
    }

    @ParameterizedTest(name = "the new topic holds {0}")
    @ValueSource(ints = {2, 9})
    void aRecreatedTopicIsNoticedEvenIfItHasGrownPastTheOldOffsets(int records) throws Exception {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        pipeline.send(ids(1, 5));
        pipeline.runOnce();
        Services.topics().admin().deleteTopics(List.of(pipeline.topic)).all().get();
        Services.topics().create(pipeline.topic, 1);
        Services.topics().sendAfresh(pipeline.topic, ids(101, 100 + records));

        assertThat(pipeline.tryOnce().situation().toString())
                .contains("DataLoss", pipeline.topic + "-0 from offset 5", "created again");
        assertThat(pipeline.edit("source: {kafka: {onDataLoss: skip}}")
                        .runOnce()
                        .incidents())
                .extracting(Incident::kind)
                .containsExactly(Incident.Kind.DATA_LOSS);
        assertThat(pipeline.idSummary()).isEqualTo("%1$d %1$d 1 %2$d".formatted(5 + records, 100 + records));
    }

    @Test
    void sparksFilesAreRepairedFromWeirsOwnRecord() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(DEDUPE).edit("state: {store: memory}");
        pipeline.send(ids(1, 2));
        long batch = pipeline.runOnce().batchId();
        int sent = 2;
        for (String damage : List.of(
                "empty offsets/", "empty commits/", "missing offsets/", "missing commits/", "missing metadata")) {
            Path file = pipeline.volume.resolve(
                    "checkpoint/0/" + damage.split(" ")[1] + (damage.endsWith("/") ? batch : ""));
            Files.delete(file);
            if (damage.startsWith("empty")) {
                Files.createFile(file);
            }
            pipeline.send(ids(1, ++sent));
            batch = pipeline.runOnce().batchId();
            assertThat(file).as(damage).isNotEmptyFile();
            assertThat(pipeline.idSummary()).as(damage).isEqualTo("%1$d %1$d 1 %1$d".formatted(sent));
        }
        assertThat(pipeline.weir("status")).contains("CheckpointRepaired");
    }

    @ParameterizedTest
    @CsvSource({
        "memory, weir/fingerprint",
        "memory, weir/commits/1",
        "memory, state/0/0/1.delta",
        "rocksdb, state/0/0/1.changelog"
    })
    void damageThatCannotBeRepairedIsNamedAndNothingIsWiped(String store, String name) throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(DEDUPE).edit("state: {store: " + store + "}");
        pipeline.send(ids(1, 3));
        pipeline.runOnce();
        Path file = pipeline.volume.resolve("checkpoint/0").resolve(name);
        byte[] whole = Files.readAllBytes(file);
        Files.write(file, new byte[0]);
        pipeline.send(ids(1, 4));

        assertThat(pipeline.tryOnce().situation().toString())
                .contains("CheckpointDamaged", "checkpoint/0/" + name.split("/")[0], "Restore it");
        Files.write(file, whole);
        pipeline.runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("4 4 1 4");
    }

    @Test
    void aSinkThatHasGoneBackIsNamedWithWhatItLacks() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        pipeline.send(ids(1, 3));
        pipeline.runOnce();
        Path manifest = pipeline.output().resolve("_weir/default." + pipeline.topic + "/manifest");
        byte[] backup = Files.readAllBytes(manifest);
        pipeline.send(ids(4, 5));
        pipeline.runOnce();
        Files.write(manifest, backup);

        String stall = pipeline.stall(Reason.SINK_BEHIND);
        assertThat(stall).contains("lost 2 rows", "offsets 3 to 4");
        pipeline.send(ids(6, 6));
        pipeline.follow(stall, "sink.acceptLossAt").runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("6 6 1 6");
    }

    @Test
    void aMarkerThatAWeakerDeliveryHasLeftBehindIsNoLoss() {
        LocalPipeline pipeline = Destination.JDBC.attach(LocalPipeline.plain(directory, 1));
        int id = 0;
        for (String delivery : List.of("exactlyOnce", "atLeastOnce", "exactlyOnce")) {
            pipeline.send(ids(++id, id));
            pipeline.edit("delivery: " + delivery).runOnce();
        }

        assertThat(Destination.JDBC.idCounts(pipeline)).isEqualTo("3 3");
    }

    @Test
    void aBatchThatTheSinkRefusesWholeIsNotWrittenOffEvenAtMostOnce() {
        LocalPipeline pipeline =
                Destination.DELTA.attach(LocalPipeline.plain(directory, 1)).edit("delivery: atMostOnce");
        pipeline.send(ids(1, 1));
        pipeline.runOnce();
        pipeline.send(ids(2, 3));

        assertThat(pipeline.edit("transform: {select: ['array(id) AS id']}")
                        .tryOnce()
                        .situation()
                        .reason())
                .isEqualTo(Reason.SINK_REFUSED);
        assertThat(pipeline.edit("transform: null").runOnce().records()).isEqualTo(Ledgers.of(3, 0, 0, 0, 0, 0, 3, 0));
    }

    @Test
    void aVolumeIsRefusedToAnotherPipeline() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        pipeline.send(ids(1, 3));
        pipeline.runOnce();

        assertThat(pipeline.renamed("other").tryOnce().situation().toString())
                .contains("IncompatibleChange", "belongs to the pipeline default." + pipeline.topic);
    }

    @Test
    void aBatchThatFailsIsPlannedSmallerOnceMaxRecordsIsLowered() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(DEDUPE)
                .edit(
                        "transform: {select: [\"if(id = 9, cast(raise_error('boom') AS long), id) AS id\"], onError: stop}");
        pipeline.send(ids(1, 10));
        DriverReport whole = pipeline.tryOnce();
        assertThat(whole.situation().message()).contains("offset 8");
        assertThat(pipeline.weir("dead-letters", "--cause")).contains("boom");
        assertThat(whole.progress().records().read()).isZero();

        assertThat(pipeline.edit("trigger: {maxRecords: 4}")
                        .tryOnce()
                        .progress()
                        .records()
                        .read())
                .isEqualTo(8);
        pipeline.edit("transform: null").runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("10 10 1 10");
    }
}
