package dev.weir.runtime.engine.repair;

import dev.weir.api.status.Ledger;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.output.deadletter.DeadLetterCopier;
import dev.weir.runtime.output.table.Receipt;
import java.util.function.ToLongFunction;

/**
 * What the rebuild of a range changes in the ledger. No record is read a second time there: each only moves to its new outcome.
 *
 * @param before counts the volume's dead letters, and {@code added} those that have replaced the dropped ones
 * @param removed how many rows the range had
 */
public record RangeCounts(DeadLetterCopier.Counts before, Ledger added, long removed, Receipt receipt) {
    public Ledger appliedTo(Ledger totals, PipelinePlan plan) {
        // Dead letters that have expired, or gone to a topic, are in the ledger and come again.
        boolean hasAll =
                before.copied().plus(before.dropped()).deadLettered() >= totals.deadLettered() - totals.redriven();
        ToLongFunction<ToLongFunction<Ledger>> change = count ->
                Math.min(count.applyAsLong(added) - count.applyAsLong(before.dropped()), hasAll ? Long.MAX_VALUE : 0);
        long accepted = -change.applyAsLong(Ledger::late) - change.applyAsLong(Ledger::rejected);
        long written = receipt.written() - removed;
        long refused = receipt.refused() + change.applyAsLong(Ledger::refused);
        boolean hasARowForEachRecord = !plan.aggregates() && plan.changelog() == PipelinePlan.ChangelogMode.INSERT_ONLY;
        return totals.plus(Ledger.Count.ACCEPTED, accepted)
                .plus(Ledger.Count.LATE, change.applyAsLong(Ledger::late))
                .plus(Ledger.Count.REJECTED, change.applyAsLong(Ledger::rejected))
                .plus(Ledger.Count.WRITTEN, written)
                .plus(Ledger.Count.REFUSED, refused)
                .plus(Ledger.Count.FAILED, change.applyAsLong(Ledger::failed))
                .plus(Ledger.Count.PARTLY_LATE, change.applyAsLong(Ledger::partlyLate))
                .plus(Ledger.Count.PARTIAL_WINDOWS, change.applyAsLong(Ledger::partialWindows))
                .plus(
                        Ledger.Count.FILTERED,
                        hasARowForEachRecord ? accepted - written - refused - change.applyAsLong(Ledger::failed) : 0);
    }
}
