package dev.weir.bench.speed;

import dev.weir.bench.orders.Orders;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Project;
import java.io.IOException;

/** The tuned job's start, for a benchmark that starts Weir in some other way. */
public final class Yardstick {
    private Yardstick() {}

    /** On a topic that {@link Orders#fillForSmallBatches} has filled. */
    public static double secondsToFirstCommit(Orders orders) throws IOException {
        return Run.of(Contender.TUNED, Workload.SMALL_BATCHES_ROCKSDB, orders, null, Project.ROOT)
                .firstCommitSeconds();
    }

    /** The same query, as a pipeline. */
    public static PipelineYaml pipeline(Orders orders) {
        return Workload.SMALL_BATCHES_ROCKSDB.pipeline(orders);
    }
}
