package dev.weir.runtime.engine.recovery;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.engine.Specs;
import dev.weir.runtime.engine.checkpoint.CheckpointState;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.output.table.Marker;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** In these cases batch N has written ten rows, and ends at offset 10 (N + 1). */
class RecoveryDeciderTest {
    private static final UUID QUERY = UUID.randomUUID();
    private static final Fingerprint FINGERPRINT = new Fingerprint(QUERY, 1, Map.of(), "", true);
    private static final String DEDUPE =
            "{source: {schema: 'id long, at timestamp'}, mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 1h}}";
    private static final CheckpointState LOST =
            new CheckpointState(Optional.empty(), -1, Map.of(), Map.of(), "start", Optional.empty());

    private String spec = "{}";
    private BackupState backup = new BackupState(false, true, Optional.empty(), null, null);

    @Test
    void withNoCheckpointAndNoMarkerOfThisEpochNothingHasBegun() {
        assertThat(decide(LOST, Marker.NONE)).isEqualTo(new Decision.NotBegun());
        assertThat(decide(LOST, null)).isEqualTo(new Decision.NotBegun());
        spec = "checkpoint: {epoch: 1}";
        assertThat(decide(LOST, marker(3))).isEqualTo(new Decision.NotBegun());
    }

    @Test
    void aPreparedBatchIsFinishedOnlyIfTheTableHasItsMarker() {
        assertThat(decide(checkpoint(3, 4), marker(3))).isEqualTo(resume(3));
        assertThat(decide(checkpoint(3, 4), marker(4))).isEqualTo(new Decision.Finish(commit(4)));
    }

    @Test
    void aMarkerStandsInForALostCheckpointUnlessThatHadState() {
        assertThat(decide(LOST, marker(3))).isEqualTo(new Decision.BeginAt(marker(3)));
        assertThat(decide(checkpoint(-1), marker(3))).isEqualTo(new Decision.Adopt(marker(3)));
        assertThat(decide(checkpoint(1), marker(3))).isEqualTo(new Decision.Adopt(marker(3)));
        spec = DEDUPE;
        assertThat(stall(LOST, marker(3))).contains("StateLost", "dedupe keys", "{\"events\":{\"0\":40}}");
        assertThat(stall(checkpoint(1), marker(3))).contains("StateLost");
    }

    @Test
    void aDamagedCommitIsReplacedByItsMarkerUnlessThereIsState() {
        var damaged = new CheckpointState(
                Optional.of(FINGERPRINT),
                3,
                Map.of(),
                Map.of(3L, StoredFormat.damaged("commits/3", "is empty", null)),
                "",
                Optional.empty());

        assertThat(decide(damaged, marker(3))).isEqualTo(new Decision.Adopt(marker(3)));
        assertThat(stall(damaged, null)).contains("CheckpointDamaged", "commits/3 is empty");
        spec = DEDUPE;
        assertThat(stall(damaged, marker(3))).contains("CheckpointDamaged");
    }

    @Test
    void aCheckpointThatIsBehindAsksTheBackupFirst() {
        spec = DEDUPE;
        backup = new BackupState(true, false, Optional.empty(), null, null);
        assertThat(decide(checkpoint(1), marker(3))).isEqualTo(new Decision.AskBackup(marker(3), 1));

        Optional<Replay> replay = Optional.of(new Replay(marker(3), Map.of()));
        backup = new BackupState(true, true, replay, null, null);
        assertThat(decide(checkpoint(1), marker(3))).isEqualTo(new Decision.Resume(commit(1), replay));

        backup = new BackupState(true, true, Optional.empty(), "a batch is missing", null);
        assertThat(stall(checkpoint(1), marker(3))).contains("StateLost", "as a batch is missing");
    }

    @Test
    void aBackupThatCannotBeReadIsWaitedForEvenWithNoState() {
        backup = new BackupState(true, true, Optional.empty(), null, new Failure(Reason.BACKUP_UNAVAILABLE, "away"));

        assertThat(stall(LOST, marker(3))).contains("BackupUnavailable");
        assertThat(decide(checkpoint(3), marker(3))).isEqualTo(resume(3));
    }

    @Test
    void aTableThatHasLostRowsStallsUntilJustThatLossIsAccepted() {
        assertThat(stall(checkpoint(3), marker(1))).contains("SinkBehind", "lost 20 rows", "acceptLossAt to 40");
        assertThat(stall(checkpoint(3), Marker.NONE)).contains("SinkBehind", "lost 40 rows");
        spec = "sink: {acceptLossAt: 30}";
        assertThat(stall(checkpoint(3), marker(1))).contains("SinkBehind");
        spec = "sink: {acceptLossAt: 40}";
        assertThat(((Decision.Finish) decide(checkpoint(3), marker(1))).last().marked())
                .isEqualTo(20);
        assertThat(((Decision.Amend) decide(checkpoint(3), Marker.NONE)).last().marked())
                .isZero();
    }

    @Test
    void aTableThatWasRestoredToBeforeTheEpochCannotStandInForTheCheckpoint() {
        assertThat(stall(LOST, marker(3).beforeAnyRow())).contains("SinkBehind", "Raise spec.checkpoint.epoch");
    }

    @Test
    void aMarkerOfALaterEpochOrOfAnotherCheckpointThatHasReadFurtherStalls() {
        var other = new Fingerprint(UUID.randomUUID(), 1, Map.of(), "", true);

        assertThat(stall(checkpoint(3), commit(0).marker(1, FINGERPRINT, List.of())))
                .contains("IncompatibleChange", "epoch 1");
        assertThat(stall(checkpoint(3), commit(4).marker(0, other, List.of()))).contains("SecondWriter");
        assertThat(decide(checkpoint(3), commit(2).marker(0, other, List.of()))).isEqualTo(resume(3));
    }

    @Test
    void withNoMarkerAPreparedBatchRunsAgainOrIsSkippedOnce() {
        spec = "delivery: atLeastOnce";
        assertThat(decide(checkpoint(3, 4), null)).isEqualTo(resume(3));

        spec = "delivery: atMostOnce";
        Commit skipped = ((Decision.Finish) decide(checkpoint(3, 4), null)).last();
        assertThat(List.of(
                        skipped.batchId(),
                        skipped.records().skipped(),
                        skipped.records().written()))
                .containsExactly(4L, 10L, 40L);
        var crashedAgain = new CheckpointState(
                Optional.of(FINGERPRINT), 3, Map.of(3L, commit(3), 4L, skipped), Map.of(), "", Optional.empty());
        assertThat(decide(crashedAgain, null)).isEqualTo(new Decision.Finish(skipped));
    }

    private Decision decide(CheckpointState checkpoint, Marker inTable) {
        return new RecoveryDecider(Specs.of(spec), checkpoint, Optional.ofNullable(inTable), backup, Instant.EPOCH)
                .decide();
    }

    private String stall(CheckpointState checkpoint, Marker inTable) {
        return catchThrowableOfType(Failure.class, () -> decide(checkpoint, inTable))
                .situation()
                .toString();
    }

    private static Decision resume(long batchId) {
        return new Decision.Resume(commit(batchId), Optional.empty());
    }

    private static CheckpointState checkpoint(long committed, long... prepared) {
        Map<Long, Commit> commits = LongStream.concat(LongStream.of(committed), LongStream.of(prepared))
                .boxed()
                .collect(toMap(id -> id, RecoveryDeciderTest::commit));
        return new CheckpointState(Optional.of(FINGERPRINT), committed, commits, Map.of(), "", Optional.empty());
    }

    private static Commit commit(long batchId) {
        long rows = 10 * (batchId + 1);
        Commit start = Commit.start(new Offsets(Map.of(new Partition("events", 0), rows)), Map.of());
        return new Commit(
                batchId,
                start.route().withRecords(new Ledger(rows, 0, 0, 0, 0, 0, rows, 0, 0, 0, 0, 0, 0, 0, 0)),
                start.query(),
                rows,
                List.of(),
                start.warningState(),
                start.counters());
    }

    private static Marker marker(long batchId) {
        return commit(batchId).marker(0, FINGERPRINT, List.of());
    }
}
