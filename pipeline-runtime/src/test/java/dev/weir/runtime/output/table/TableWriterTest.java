package dev.weir.runtime.output.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.weir.api.spec.Delivery;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.output.fit.Fault;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.junit.jupiter.api.Test;

/** The fence and the retry that every format shares, on a table that holds nothing but a marker. */
class TableWriterTest {
    private static final UUID QUERY = UUID.randomUUID();

    private final Fence fence = new Fence(1, true);
    private final List<Boolean> retries = new ArrayList<>();
    private Marker stored = marker(1, QUERY, 5, 50);
    private int conflicts;
    private boolean losesTheRequest;

    private final class MarkerTable implements Table, SharedTable {
        @Override
        public Optional<Marker> marker() {
            return Optional.of(stored);
        }

        @Override
        public Binding bind(Output output) {
            return batch -> Staged.of(Receipt.NOTHING, this::commitMarker);
        }

        @Override
        public Map<String, Marker> otherMarkers() {
            return Map.of();
        }

        @Override
        public void commitMarker(CommitAttempt attempt) throws IOException {
            retries.add(attempt.isRetry());
            fence.require(stored);
            if (conflicts-- > 0) {
                throw new CommitConflictException(Fault.TRANSIENT.failure("table", "it is busy", null));
            }
            if (losesTheRequest) {
                throw new IOException("no answer");
            }
            stored = attempt.marker();
        }
    }

    @Test
    void aConflictIsTriedTenTimes() throws IOException {
        TableWriter writer = open();
        conflicts = 2;
        writer.commitMarker(marker(1, QUERY, 6, 60));
        assertThat(retries).containsExactly(false, true, true);

        conflicts = 10;
        assertThatThrownBy(() -> writer.commitMarker(marker(1, QUERY, 7, 70)))
                .isInstanceOf(Failure.class)
                .hasMessageContaining("it is busy");
        assertThat(retries).hasSize(13);
        assertThat(writer.marker()).contains(stored);
    }

    @Test
    void anyMarkerButTheExpectedOneStopsTheCommit() {
        assertThat(reasonIfItBecomes(marker(1, QUERY, 6, 60))).isEqualTo(Reason.SECOND_WRITER);
        assertThat(reasonIfItBecomes(marker(1, UUID.randomUUID(), 0, 10))).isEqualTo(Reason.SECOND_WRITER);
        assertThat(reasonIfItBecomes(marker(2, UUID.randomUUID(), 0, 10))).isEqualTo(Reason.SECOND_WRITER);
        assertThat(reasonIfItBecomes(stored.handedOverTo("default.next"))).isEqualTo(Reason.SECOND_WRITER);
        assertThat(reasonIfItBecomes(marker(1, QUERY, 4, 40))).isEqualTo(Reason.SINK_BEHIND);
        assertThat(reasonIfItBecomes(marker(0, UUID.randomUUID(), 9, 90))).isEqualTo(Reason.SINK_BEHIND);
        assertThat(reasonIfItBecomes(Marker.NONE)).isEqualTo(Reason.SINK_BEHIND);
        assertThat(reasonIfItBecomes(marker(1, QUERY, 4, 50)))
                .as("with no row lost")
                .isEqualTo(Reason.SINK_UNAVAILABLE);
    }

    @Test
    void anEarlierEpochMayLoseRowsButNotWriteMore() throws IOException {
        UUID earlier = UUID.randomUUID();
        stored = marker(0, earlier, 9, 90);
        assertThat(reasonIfItBecomes(marker(0, earlier, 10, 100))).isEqualTo(Reason.SECOND_WRITER);

        TableWriter writer = open();
        stored = Marker.NONE;
        writer.commitMarker(marker(1, QUERY, 0, 10));
        assertThat(stored.epoch()).isEqualTo(1);
    }

    @Test
    void aCommitThatArrivesLateIsNotTakenForASecondWriter() {
        losesTheRequest = true;
        assertThatThrownBy(() -> open().commitMarker(marker(1, QUERY, 6, 60))).isInstanceOf(IOException.class);

        assertThat(reasonIfItBecomes(marker(1, QUERY, 6, 60))).isEqualTo(Reason.SINK_UNAVAILABLE);
    }

    private Reason reasonIfItBecomes(Marker meanwhile) {
        Marker before = stored;
        TableWriter writer = open();
        stored = meanwhile;
        Throwable refusal = catchThrowable(() -> writer.commitMarker(marker(1, QUERY, 6, 60)));
        assertThat(stored).isEqualTo(meanwhile);
        stored = before;
        return Failure.explain(refusal).reason();
    }

    private TableWriter open() {
        return new TableWriter(new MarkerTable(), fence, Delivery.EXACTLY_ONCE);
    }

    private static Marker marker(int epoch, UUID queryId, long batchId, long rows) {
        RouteState state = RouteState.startingAt(Offsets.NONE, Map.of(), null)
                .withRecords(new Ledger(rows, 0, 0, 0, 0, 0, rows, 0, 0, 0, 0, 0, 0, 0, 0));
        return new Marker(epoch, queryId, batchId, state, true, Map.of(), null, null, null, null);
    }
}
