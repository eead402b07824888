package dev.weir.runtime.engine;

import dev.weir.runtime.engine.backup.Backups;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.engine.recovery.ResumePoint;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.BatchWrite;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.output.table.Replaceable;
import java.io.IOException;
import java.util.List;
import org.apache.commons.io.function.IOFunction;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.types.StructType;

/** A route whose table is ready for batches, as a repair needs it. */
record OpenTable(Engine engine, RouteMemory memory, Route route, ResumePoint point, TableSteps steps) {
    /** Stages the rows of a repair's batch. */
    interface Staging extends IOFunction<BatchRows.Context, BatchWrite> {}

    PipelineComponents components() {
        return engine.components();
    }

    /** Validation allows a rebuild only for such a table. */
    Replaceable replaceable() {
        return (Replaceable) steps.binding();
    }

    BatchPlan planAfter(Commit last) {
        return BatchPlan.inPlaceAfter(last, engine.clock().instant()).withSchema(route.schema());
    }

    /** Commits a batch that reads nothing from the source. */
    Commit commit(BatchPlan plan, Staging staging, IOFunction<Receipt, Commit> commitOf) throws IOException {
        var committer = new BatchCommitter(engine, point.fingerprint());
        BatchWrite write = staging.apply(committer.begin(plan, false));
        engine.listener().reached(BatchStep.RAN, plan.batchId());
        Commit commit = committer.commit(plan, write, commitOf, List.of());
        memory.succeeded();
        memory.maintenance.batchCommitted();
        memory.backups.ifPresent(Backups::makeDue);
        engine.listener().resumed(commit);
        return commit;
    }

    BatchRows noRows(BatchRows.Context context, StructType schema) {
        return new BatchRows(
                context,
                schema,
                JavaSparkContext.fromSparkContext(components().spark().sparkContext())
                        .emptyRDD());
    }
}
