package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Divides a batch's budget of offsets among the partitions that have a backlog. */
final class OffsetBudget {
    private OffsetBudget() {}

    /** Each partition first gets one offset, in an order that rotates with the batch so that none starves. The rest is shared by backlog. */
    static Offsets until(Offsets from, Offsets ends, long budget, long batchId) {
        Map<Partition, Long> backlog = from.behind(ends);
        List<Partition> order = new ArrayList<>(backlog.keySet());
        Collections.rotate(order, (int) -(batchId % Math.max(1, order.size())));
        Map<Partition, Long> until = new HashMap<>(from.byPartition());
        long left = budget;
        for (Partition partition : order) {
            long first = Math.min(1, left);
            until.merge(partition, first, Long::sum);
            left -= first;
        }
        long waiting = new Offsets(until).distanceTo(ends);
        for (Partition partition : order) {
            long wanted = ends.get(partition) - requireNonNull(until.get(partition));
            long share = left >= waiting
                    ? wanted
                    : Math.min(Math.min(wanted, left), Math.round((double) left * wanted / waiting));
            until.merge(partition, share, Long::sum);
            left -= share;
            waiting -= wanted;
        }
        return new Offsets(until);
    }
}
