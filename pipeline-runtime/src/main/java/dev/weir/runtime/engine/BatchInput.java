package dev.weir.runtime.engine;

import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.input.admission.Admission;
import dev.weir.runtime.input.admission.BatchLimit;
import dev.weir.runtime.input.admission.RejectionWriter;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.input.change.Truncates;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.Slices;
import dev.weir.runtime.spark.task.TaskResults;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.apache.spark.SparkContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.catalyst.InternalRow;

/** One reading of a batch's records through admission. */
final class BatchInput {
    private final PipelineComponents components;
    private final Route route;
    private final BatchPlan plan;
    private final boolean isBounded;
    private final List<Slice> slices;
    private final Admission.Bounds bounds;
    private final TaskResults<SliceResult> results;

    /** If {@code limits} is empty, neither the batch's size nor its dead letters are bounded. */
    BatchInput(
            PipelineComponents components,
            Route route,
            Fingerprint fingerprint,
            BatchPlan plan,
            Commit last,
            Optional<BatchBounds> limits,
            Path lookupFolder)
            throws IOException {
        this.components = components;
        this.route = route;
        this.plan = plan;
        this.isBounded = limits.isPresent();
        this.slices = forCores(components.slices(plan, last, fingerprint.queryId()));
        this.results = TaskResults.register(components.spark());
        this.bounds = new Admission.Bounds(
                plan.watermark(),
                plan.plannedAt(),
                fingerprint.spellsStatedValues(),
                limits.map(given -> given.limitOf(plan, slices.size())).orElse(BatchLimit.NONE),
                new Truncates(last.repairs().truncatedAt(), isBounded),
                plan.lookupsOrNone().in(lookupFolder));
    }

    boolean isBounded() {
        return isBounded;
    }

    JavaRDD<InternalRow> rows(RejectionWriter.Factory deadLetters) {
        return route.admission()
                .rows(
                        JavaSparkContext.fromSparkContext(components.spark().sparkContext()),
                        slices,
                        maxTasks(),
                        bounds,
                        deadLetters,
                        results);
    }

    /** Those of the slices that have been read to their ends. */
    List<SliceResult> results() {
        return results.value();
    }

    boolean wasReadWhole() {
        return results().size() == slices.size();
    }

    /**
     * Cuts long slices into parts, where that keeps the order of records. Parts reach a table in order, and also a shuffle's reader in the same
     * process. Between executors they could overtake each other. The merge of upsert mode needs a partition's changes in one slice.
     */
    private List<Slice> forCores(List<Slice> whole) {
        SparkContext context = components.spark().sparkContext();
        return !components.plan().mergesChanges()
                        && (context.isLocal() || !components.spec().mode().keepsState())
                ? Slices.forCores(whole, context.defaultParallelism())
                : whole;
    }

    /** A small batch gets one task for each core, because starting a task costs more than its work, and each task writes files of its own. */
    int maxTasks() {
        SparkContext context = components.spark().sparkContext();
        if (context.isLocal() && components.plan().isOneOfMany()) {
            // The batches of other tables keep the cores busy, and there are more slots than cores.
            return components.source().ownAmong(plan.from().distanceTo(plan.until())) <= RouteRunner.SMALL_BATCH
                    ? 1
                    : context.defaultParallelism();
        }
        return context.isLocal() && plan.from().distanceTo(plan.until()) <= RouteRunner.SMALL_BATCH
                ? context.defaultParallelism()
                : Integer.MAX_VALUE;
    }
}
