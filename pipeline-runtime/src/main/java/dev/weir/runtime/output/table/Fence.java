package dev.weir.runtime.output.table;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.output.fit.Fault;
import org.jspecify.annotations.Nullable;

/**
 * Lets a write into a table only while the table holds the marker that this driver last saw there. Any other marker shows a second writer,
 * or a table that has lost rows.
 */
public final class Fence {
    private final int epoch;
    private final boolean keepsMarkers;
    private Marker expected = Marker.NONE;
    /** The marker of a commit that was sent and not confirmed, and so may still arrive. */
    private @Nullable Marker inDoubt;

    Fence(int epoch, boolean keepsMarkers) {
        this.epoch = epoch;
        this.keepsMarkers = keepsMarkers;
    }

    /** Without markers the fence lets every write through, and the table need not read its marker. */
    public boolean keepsMarkers() {
        return keepsMarkers;
    }

    public Marker expected() {
        return expected;
    }

    /** Throws a {@link Failure} unless a write may go on top of the marker that the table holds now. */
    public void require(Marker found) {
        if (!keepsMarkers || found.isSameBatch(expected)) {
            return;
        }
        if (found.renamedTo() != null) {
            throw renamedTo(found.renamedTo());
        }
        if (found.isSameBatch(inDoubt)) {
            throw Fault.TRANSIENT.failure("sink", "a commit that seemed to have failed has arrived after all", null);
        }
        if (found.batchId() >= 0 && !isBehind(found)) {
            throw secondWriter();
        }
        // Only rows that this epoch has written count as lost.
        if (expected.epoch() == epoch && expected.batchId() >= 0) {
            Marker left = found.epoch() == epoch ? found : expected.beforeAnyRow();
            throw left.records().applied() == expected.records().applied()
                    ? Fault.TRANSIENT.failure("sink", "it was rolled back, but the lost batches had no rows", null)
                    : rowsLost(left, expected.records().applied(), expected.position());
        }
    }

    private boolean isBehind(Marker found) {
        return found.epoch() < expected.epoch()
                || (found.epoch() == expected.epoch()
                        && found.queryId().equals(expected.queryId())
                        && found.batchId() < expected.batchId());
    }

    void opened(Marker found) {
        expected = found;
    }

    void committed(Marker stored) {
        expected = stored;
        inDoubt = null;
    }

    void unconfirmed(Marker sent) {
        inDoubt = sent;
    }

    /** The failure for a table that has gone back to the marker {@code left}, after it had accepted {@code taken} rows and deletes. */
    public static Failure rowsLost(Marker left, long taken, Offsets reached) {
        boolean all = left.batchId() < 0;
        return new Failure(
                Reason.SINK_BEHIND,
                "The sink has lost " + (taken - left.records().applied())
                        + " rows that it had committed, as when its table is dropped, restored or not the one that was meant. Bring those rows back, or name the sink that has them."
                        + " To write them again, raise spec.checkpoint.epoch"
                        + (all
                                ? ", with a start before all that the sink should have, such as startAt: earliest"
                                : " and set spec.source.kafka.startOffsets to " + left.position())
                        + ". To go on without them, set spec.sink.acceptLossAt to " + taken + ". Their records are "
                        + (all
                                ? "all that this epoch has read, up to " + reached
                                : left.position().rangesTo(reached)));
    }

    public static Failure renamedTo(String successor) {
        return new Failure(
                Reason.SECOND_WRITER,
                "The pipeline " + successor
                        + " has taken this one's place, so this one writes no more. Delete it. To take the place back, set spec.renamedFrom to "
                        + successor + ".");
    }

    public static Failure secondWriter() {
        return new Failure(
                Reason.SECOND_WRITER,
                "A driver on another volume writes to the sink under this pipeline's name, so this one has stopped"
                        + " and written nothing. Stop one of them, or give it another name.");
    }
}
