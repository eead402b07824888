package dev.weir.e2e.local.recovery;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.ObjectStore;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.BackedUp;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Wait;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A backup whose store is away, is damaged, or no longer fits the topic. */
class BackupStoreDrill extends LocalTest {
    private LocalPipeline pipeline;
    private BackedUp backedUp;
    private int sent;

    @BeforeEach
    void backUpTenKeys() {
        pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1))
                .edit(
                        "{mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 1d}, trigger: {maxRecords: 10}}");
        backedUp = BackedUp.of(pipeline, Destination.JDBC, "1h");
        sendNew(10);
        assertThat(pipeline.runOnce().backup().batchId()).isEqualTo(backedUp.lastBatchInTheStore());
    }

    @Test
    void aStoreThatIsAwayStopsNoDataAndLosesNoBatchAndARestoreWaitsForIt() {
        storeRefuses();
        sendNew(50);

        Progress progress = pipeline.runOnce();

        assertThat(progress.batchId() - progress.backup().batchId()).isGreaterThanOrEqualTo(5);
        assertThat(progress.warnings())
                .singleElement()
                .asString()
                .startsWith("BackupFailed")
                .contains(backedUp.bucket());
        backedUp.loseTheVolume();
        try (var running = pipeline.start()) {
            running.awaitReason(Reason.BACKUP_UNAVAILABLE);
        }
        pipeline.secret("copies", ObjectStore.KEYS);
        assertEveryKeyIsRemembered();
    }

    @Test
    void uploadsAreIncrementalAndPrunedAndTheJournalBridgesALongInterval() {
        Set<String> first = backedUp.objects("packs").keySet();
        sendNew(10);
        pipeline.runOnce();
        assertThat(backedUp.objects("packs").keySet()).containsAll(first).hasSizeGreaterThan(first.size());
        assertThat(backedUp.objects("manifests")).hasSize(1);

        String copy = Services.objectStore().newBucket();
        try (var running = pipeline.edit("trigger: {maxRecords: 1}").start()) {
            sendNew(30);
            running.awaitLedger(sent, sent);
            Wait.patiently().until(() -> !backedUp.objects("journal").isEmpty());
            // The store as a loss would leave it. A driver that is stopped backs up once more.
            backedUp.objects("0")
                    .keySet()
                    .forEach(key -> Services.objectStore().client.copyObject(backedUp.bucket(), key, copy, key));
        }
        assertThat(backedUp.objects("journal")).isEmpty();

        backedUp.loseTheVolume();
        pipeline.edit("{checkpoint: {backup: {path: 's3a://%s/weir'}}, trigger: {maxRecords: 100}}".formatted(copy));
        assertEveryKeyIsRemembered();

        sendNew(1);
        pipeline.edit("{checkpoint: {epoch: 1}, sink: {jdbc: {table: %s_1}}}".formatted(Destination.place(pipeline)))
                .runOnce();
        assertThat(new BackedUp(pipeline, copy).objects("0")).isEmpty();
    }

    @Test
    void aVolumeFromAnOlderSnapshotGivesWayToTheBackup() {
        pipeline.send(List.of("expires"));
        pipeline.runOnce();
        Path snapshot = directory.resolve("snapshot");
        Child.output(List.of("cp", "-a", pipeline.volume.toString(), snapshot.toString()), "");
        Child.output(List.of("find", pipeline.volume.resolve("dead-letters").toString(), "-type", "f", "-delete"), "");
        pipeline.send(List.of("stays"));
        sendNew(5);
        pipeline.runOnce();
        sendNew(2);
        pipeline.runOnce();
        backedUp.loseTheVolume();
        Child.output(List.of("cp", "-aT", snapshot.toString(), pipeline.volume.toString()), "");

        pipeline.send(ids(1, sent));
        Progress progress = pipeline.runOnce();

        assertThat(progress.records().duplicates()).isEqualTo(sent);
        assertThat(progress.incidents()).extracting(Incident::kind).containsExactly(Incident.Kind.RESTORED_FROM_BACKUP);
        assertThat(Destination.JDBC.idCounts(pipeline)).isEqualTo(sent + " " + sent);
        assertThat(pipeline.deadLetters()).singleElement().asString().contains("stays");
    }

    @ParameterizedTest
    @ValueSource(strings = {"exactlyOnce", "atLeastOnce"})
    void aPipelineWithoutStateWaitsForItsDeadLettersToo(String delivery) {
        pipeline.edit("{mode: append, dedupe: null, delivery: %s, checkpoint: {epoch: 1}, sink: {jdbc: {table: %s_1}}}"
                .formatted(delivery, Destination.place(pipeline)));
        pipeline.send(List.of("not json"));
        pipeline.runOnce();
        backedUp.loseTheVolume();
        storeRefuses();

        try (var running = pipeline.start()) {
            running.awaitReason(Reason.BACKUP_UNAVAILABLE);
        }
        pipeline.secret("copies", ObjectStore.KEYS);
        pipeline.runOnce();

        assertThat(pipeline.deadLetters()).singleElement().asString().contains("not json");
    }

    @Test
    void recordsThatAreGoneStallThePipelineAndSayWhy() throws Exception {
        storeRefuses();
        sendNew(20);
        pipeline.runOnce();
        pipeline.secret("copies", ObjectStore.KEYS);
        backedUp.loseTheVolume();
        Services.topics()
                .admin()
                .deleteRecords(Map.of(new TopicPartition(pipeline.topic, 0), RecordsToDelete.beforeOffset(15)))
                .all()
                .get();

        assertThat(pipeline.tryOnce().situation().toString())
                .startsWith("StateLost")
                .contains("the topic no longer holds the records");
    }

    @Test
    void aDamagedPackIsNamedAndNothingIsWritten() {
        backedUp.objects("packs")
                .keySet()
                .forEach(key -> Services.objectStore().client.putObject(backedUp.bucket(), key, "not a pack"));
        backedUp.loseTheVolume();
        sendNew(5);

        assertThat(pipeline.tryOnce().situation().toString())
                .startsWith("CheckpointDamaged")
                .contains(backedUp.bucket(), ".zip");
        assertThat(Destination.JDBC.idCounts(pipeline)).isEqualTo("10 10");
    }

    private void storeRefuses() {
        pipeline.secret("copies", Map.of("AWS_SECRET_ACCESS_KEY", "revoked"));
    }

    private void sendNew(int keys) {
        pipeline.send(ids(sent + 1, sent + keys));
        sent += keys;
    }

    private void assertEveryKeyIsRemembered() {
        pipeline.send(ids(1, sent));
        Progress progress = pipeline.runOnce();
        assertThat(progress.records()).isEqualTo(Ledgers.of(sent, sent, 0, 0, 0, 0, sent, 0));
        assertThat(progress.incidents()).extracting(Incident::kind).containsExactly(Incident.Kind.RESTORED_FROM_BACKUP);
        assertThat(Destination.JDBC.idCounts(pipeline)).isEqualTo(sent + " " + sent);
    }
}
