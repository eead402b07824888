package dev.weir.runtime.engine.repair;

import dev.weir.api.status.Ledger;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.output.table.Receipt;
import java.util.function.ToLongFunction;

/**
 * What the rebuild of a range changes in the ledger. No record is read a second time there: each only moves to its new outcome.
 *
 * @param dropped counts the dead letters that were replaced, and {@code added} those that have replaced them
 * @param removed how many rows the range had
 */
public record RangeCounts(Ledger dropped, Ledger added, long removed, Receipt receipt) {
    public Ledger appliedTo(Ledger before, PipelinePlan plan) {
        long accepted = -change(Ledger::late) - change(Ledger::rejected);
        long written = receipt.written() - removed;
        long refused = receipt.refused() + change(Ledger::refused);
        boolean hasARowForEachRecord = !plan.aggregates() && plan.changelog() == PipelinePlan.ChangelogMode.INSERT_ONLY;
        return before.plus(Ledger.Count.ACCEPTED, accepted)
                .plus(Ledger.Count.LATE, change(Ledger::late))
                .plus(Ledger.Count.REJECTED, change(Ledger::rejected))
                .plus(Ledger.Count.WRITTEN, written)
                .plus(Ledger.Count.REFUSED, refused)
                .plus(Ledger.Count.FAILED, change(Ledger::failed))
                .plus(Ledger.Count.PARTLY_LATE, change(Ledger::partlyLate))
                .plus(Ledger.Count.PARTIAL_WINDOWS, change(Ledger::partialWindows))
                .plus(
                        Ledger.Count.FILTERED,
                        hasARowForEachRecord ? accepted - written - refused - change(Ledger::failed) : 0);
    }

    private long change(ToLongFunction<Ledger> count) {
        return count.applyAsLong(added) - count.applyAsLong(dropped);
    }
}
