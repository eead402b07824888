package dev.weir.runtime.engine.recovery;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.weir.api.Pipeline;
import dev.weir.api.status.Incident;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.Specs;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.RouteState;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.junit.jupiter.api.Test;

/** In these cases the topic ends at offset 100, and the spec's start lies at its earliest offset. */
class FirstPositionTest {
    private static final Map<String, String> IDS = Map.of("events", "id");
    private static final String LINEAGE = "ours";
    private static final String FROM_GROUP = "source: {kafka: {startAt: group}}";
    private static final GroupOffsets FOREIGN = new GroupOffsets(at(70), IDS, 0, true, null, null, true);

    private String spec = "{}";
    private long earliest;
    private Optional<Marker> inSink = Optional.of(Marker.NONE);

    @Test
    void aNewPipelineStartsWhereItsSpecSays() {
        earliest = 5;
        assertThat(first(null)).isEqualTo(Commit.start(at(5), IDS));
    }

    @Test
    void aGroupOfAnotherSinkOrOfAnEarlierEpochIsIgnored() {
        assertThat(first(new GroupOffsets(at(40), IDS, 0, true, "theirs", null, false)))
                .isEqualTo(Commit.start(at(0), IDS));
        spec = "checkpoint: {epoch: 1}";
        assertThat(first(own(0, null))).isEqualTo(Commit.start(at(0), IDS));
    }

    @Test
    void anotherConsumersOffsetsAreTakenOverOnlyIfTheSpecAsks() {
        assertThat(stall(FOREIGN)).contains("holds another consumer's offsets");
        spec = FROM_GROUP;
        assertThat(first(FOREIGN).position()).isEqualTo(at(70));
        assertThat(stall(null)).contains("has no offsets of the topic");
    }

    @Test
    void aNewEpochAtTheGroupTakesTheLaterOfItsOwnOffsetsAndTheMarker() {
        spec = "{source: {kafka: {startAt: group}}, checkpoint: {epoch: 1}}";
        inSink = Optional.of(markerAt(50));
        assertThat(first(own(0, null)).position()).isEqualTo(at(50));
        assertThat(first(FOREIGN).position()).isEqualTo(at(70));
        inSink = Optional.of(markerAt(30));
        assertThat(first(own(0, null)).position()).isEqualTo(at(40));
    }

    @Test
    void theGroupIsThePositionOnlyIfTheSinkCannotTellAndThereIsNoState() {
        inSink = Optional.empty();
        Commit start = first(own(0, at(10)));
        assertThat(start.position()).isEqualTo(at(40));
        assertThat(start.route().origin()).isEqualTo(at(10));
        assertThat(start.route().incidents())
                .extracting(Incident::kind)
                .containsExactly(Incident.Kind.RESUMED_FROM_CONSUMER_GROUP);
        assertThat(stall(own(1, null))).contains("IncompatibleChange", "epoch 1");
        spec =
                "{source: {schema: 'id long, at timestamp'}, mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 1h}}";
        assertThat(stall(own(0, null))).contains("StateLost", "the consumer group");
    }

    @Test
    void anEmptySinkIsRebuiltWhileTheTopicHoldsAllThatTheEpochRead() {
        earliest = 10;
        Commit start = first(own(0, at(10)));
        assertThat(start.position()).isEqualTo(at(10));
        assertThat(start.route().incidents()).extracting(Incident::kind).containsExactly(Incident.Kind.REBUILT);
        earliest = 11;
        assertThat(stall(own(0, at(10)))).contains("SinkBehind");
    }

    @Test
    void withNoOriginOnRecordOnlyATopicThatHasLostNothingRebuildsTheSink() {
        assertThat(first(own(0, null)).position()).isEqualTo(at(0));
        assertThat(stall(new GroupOffsets(at(40), Map.of("events", "deleted"), 0, true, LINEAGE, null, false)))
                .contains("SinkBehind");
        earliest = 1;
        assertThat(stall(own(0, null))).contains("SinkBehind");
    }

    @Test
    void aPredecessorThatHasLeftNoPositionIsAMistake() {
        spec = "renamedFrom: default.old";
        assertThat(stall(null)).contains("spec.renamedFrom", "neither the sink nor the volume has a position");
    }

    private Commit first(GroupOffsets group) {
        return new FirstPosition(
                        new Pipeline("default", "events", Specs.of(spec)),
                        LINEAGE,
                        () -> at(earliest),
                        new BackupState(false, false, Optional.empty(), null, null),
                        inSink,
                        new AvailableOffsets(at(earliest), at(100), IDS),
                        Instant.EPOCH)
                .of(Optional.ofNullable(group));
    }

    private String stall(GroupOffsets group) {
        return Failure.explain(catchThrowable(() -> first(group))).toString();
    }

    /** The pipeline's own offsets, after it has read up to offset 40. */
    private static GroupOffsets own(int epoch, Offsets origin) {
        return new GroupOffsets(at(40), IDS, epoch, true, LINEAGE, origin, false);
    }

    private static Marker markerAt(long offset) {
        return new Marker(
                0,
                UUID.randomUUID(),
                3,
                RouteState.startingAt(at(offset), IDS, null),
                true,
                Map.of(),
                null,
                null,
                null,
                null);
    }

    private static Offsets at(long offset) {
        return new Offsets(Map.of(new Partition("events", 0), offset));
    }
}
