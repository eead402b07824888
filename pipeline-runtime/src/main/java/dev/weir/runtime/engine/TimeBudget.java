package dev.weir.runtime.engine;

import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongFunction;

/**
 * Ends a batch at the same timestamp in all partitions, so that no change is read before an older one of another partition. A message whose timestamp
 * goes backwards counts as having the newest timestamp before it in its partition.
 *
 * @param since gives the offsets of the first messages that were sent at or after a time
 */
record TimeBudget(LongFunction<Offsets> since, long nowMillis) {
    /** The search stops when this share of the budget is used, because a fuller batch is not worth further requests to the brokers. */
    private static final double FULL_ENOUGH = 0.9;

    private static final long LAST_MILLIS = Long.MAX_VALUE / 2;

    Offsets until(Offsets from, Offsets ends, long budget) {
        if (from.behind(ends).size() < 2 || from.distanceTo(ends) <= budget) {
            return inTurn(from, ends, budget);
        }
        Offsets fits = from;
        long early = -1;
        long late = nowMillis + 1;
        Offsets exceeds = before(late, from, ends);
        if (from.distanceTo(exceeds) <= budget) {
            fits = exceeds;
            early = late;
            exceeds = ends;
            late = LAST_MILLIS;
        }
        // The backlog is most likely recent, so the steps back in time start short.
        for (long step = 1000;
                late - early > 1 && from.distanceTo(fits) < FULL_ENOUGH * budget;
                step = Math.min(LAST_MILLIS / 8, 8 * step)) {
            long middle = Math.max(late - step, early + (late - early) / 2);
            Offsets cut = before(middle, from, ends);
            if (from.distanceTo(cut) <= budget) {
                fits = cut;
                early = middle;
            } else {
                exceeds = cut;
                late = middle;
            }
        }
        return from.distanceTo(fits) > 0 ? fits : inTurn(from, exceeds, budget);
    }

    private Offsets before(long millis, Offsets from, Offsets ends) {
        Offsets found = since.apply(millis).orElse(ends);
        Map<Partition, Long> cut = new HashMap<>(from.byPartition());
        from.behind(ends)
                .keySet()
                .forEach(partition -> cut.put(
                        partition, Math.max(from.get(partition), Math.min(ends.get(partition), found.get(partition)))));
        return new Offsets(cut);
    }

    /**
     * Fills the budget in the order of the partitions, for messages with one timestamp. When partitions are added, a key's older changes stay in a lower
     * one.
     */
    private static Offsets inTurn(Offsets from, Offsets ends, long budget) {
        Map<Partition, Long> until = new HashMap<>(from.byPartition());
        long left = budget;
        for (Map.Entry<Partition, Long> backlog : from.behind(ends).entrySet()) {
            long share = Math.min(left, backlog.getValue());
            until.merge(backlog.getKey(), share, Long::sum);
            left -= share;
        }
        return new Offsets(until);
    }
}
