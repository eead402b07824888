package dev.weir.runtime.output.table;

import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.input.evolution.ChangePosition;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What has replaced or removed a table's rows other than a change of their keys, and what is still under way of that.
 *
 * @param run the value of {@code rebuild.run} that was last seen to be done
 * @param rebuiltAt the batch of the last rebuild. It has replaced the dead letters of all earlier batches.
 * @param rebuiltInPart whether a range has been rebuilt since the ledger began
 * @param truncate the source's latest
 * @param snapshotAt where the snapshot of the last resync begins. Earlier changes say nothing of the table's rows.
 */
public record Repairs(
        int run,
        @Nullable Long rebuiltAt,
        boolean rebuiltInPart,
        @Nullable Truncate truncate,
        @Nullable Offsets snapshotAt,
        @Nullable Resync resync,
        Provenance provenance) {
    public static final Repairs NONE = new Repairs(0, null, false, null, null, null, Provenance.UNKNOWN);

    public Repairs {
        provenance = requireNonNullElse(provenance, Provenance.UNKNOWN);
    }

    public Repairs withProvenance(Provenance next) {
        return new Repairs(run, rebuiltAt, rebuiltInPart, truncate, snapshotAt, resync, next);
    }

    /** It is {@code applied} once the rows from before it are gone. */
    public record Truncate(ChangePosition at, boolean applied) {}

    public Repairs withRun(int done) {
        return new Repairs(done, rebuiltAt, rebuiltInPart, truncate, snapshotAt, resync, provenance);
    }

    public Repairs withTruncate(Truncate latest) {
        return new Repairs(run, rebuiltAt, rebuiltInPart, latest, snapshotAt, resync, provenance);
    }

    public Repairs withResync(Resync next) {
        return new Repairs(run, rebuiltAt, rebuiltInPart, truncate, snapshotAt, next, provenance);
    }

    public Repairs withSnapshotAt(Offsets start) {
        return new Repairs(run, rebuiltAt, rebuiltInPart, truncate, start, resync, provenance);
    }

    public Repairs rebuilt(int done, long batchId, boolean inPart) {
        return new Repairs(
                done, batchId, inPart, truncate, snapshotAt, resync, inPart ? provenance : Provenance.REBUILT);
    }

    /** For a table that was restored to before its last rebuild. */
    public Repairs withRebuiltAt(@Nullable Long batchId) {
        return new Repairs(run, batchId, rebuiltInPart, truncate, snapshotAt, resync, provenance);
    }

    /** Whether the spec's number has been recorded, and no repair is under way. */
    public boolean isDoneFor(int wanted) {
        return run == wanted
                && !awaitsASweep()
                && resyncIn(Resync.Stage.QUEUED, Resync.Stage.WAITING, Resync.Stage.APPLYING)
                        .isEmpty();
    }

    public boolean awaitsASweep() {
        return (truncate != null && !truncate.applied())
                || resyncIn(Resync.Stage.SWEEPING).isPresent();
    }

    public @Nullable ChangePosition truncatedAt() {
        return truncate == null ? null : truncate.at();
    }

    public Optional<Resync> resyncIn(Resync.Stage... stages) {
        return Optional.ofNullable(resync).filter(own -> List.of(stages).contains(own.stage()));
    }

    /** Whether only ordinary batches lie between this state and a later one, so that running those again leads there. */
    public boolean leadsByBatchesTo(Repairs later) {
        return Objects.equals(rebuiltAt, later.rebuiltAt)
                && Objects.equals(truncate, later.truncate)
                && Objects.equals(snapshotAt, later.snapshotAt)
                && resyncIn(Resync.Stage.SWEEPING).isEmpty();
    }
}
