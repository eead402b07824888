package dev.weir.runtime.engine;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.checkpoint.TimeIndex;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.engine.recovery.Replay;
import dev.weir.runtime.input.admission.Admission;
import dev.weir.runtime.input.admission.BatchLimit;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.input.change.Truncates;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.Slices;
import dev.weir.runtime.output.deadletter.DeadLetterWriter;
import dev.weir.runtime.output.deadletter.DeadLetters;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.BatchWrite;
import dev.weir.runtime.output.table.JournalEntry;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.spark.plan.StreamingQuery;
import dev.weir.runtime.spark.task.RowCounter;
import dev.weir.runtime.spark.task.TaskResults;
import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.IOSupplier;
import org.apache.spark.SparkContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;

/** Takes each batch of one route through the steps of {@link BatchStep}. */
final class BatchRunner {

    private final PipelineComponents components;
    private final PipelineSpec spec;
    private final Checkpoint checkpoint;
    private final DeadLetters deadLetters;
    private final EngineListener listener;
    private final Clock clock;
    private final Route route;
    private final Fingerprint fingerprint;
    private final StreamingQuery stream;
    private final BatchCommitter committer;

    /** A batch whose query has run, and the result of consuming its rows. */
    private record QueryRun<T>(CommitBuilder builder, T output) {}

    BatchRunner(Engine engine, Route route, Fingerprint fingerprint, Commit last) {
        this.committer = new BatchCommitter(engine, fingerprint);
        this.components = engine.components();
        this.spec = components.spec();
        this.checkpoint = components.checkpoint();
        this.deadLetters = components.deadLetters();
        this.listener = engine.listener();
        this.clock = engine.clock();
        this.route = route;
        this.fingerprint = fingerprint;
        this.stream = new StreamingQuery(
                route.rows(),
                route.query().mode(),
                checkpoint.stateDirectory(last),
                fingerprint.statePartitions(),
                fingerprint.queryId());
    }

    BatchResult run(BatchPlan plan, Commit last, TableSteps table, BatchBounds bounds, List<JournalEntry> trail)
            throws IOException {
        return resultOf(() -> {
            // A redrive cannot be planned smaller, and must not fail for the room that it is about to free.
            Optional<BatchBounds> limits = Optional.of(bounds).filter(any -> plan.redrive() == null);
            QueryRun<BatchWrite> ran = runQuery(plan, last, limits, rows -> table.stage(rows, plan, last));
            return resultOf(
                    ran.builder(),
                    committer.commit(plan, ran.output(), receipt -> checked(ran.builder(), receipt), trail));
        });
    }

    /** Runs a batch that the table already shows, for its state and its dead letters. */
    BatchResult replay(BatchPlan plan, Commit last, Replay replay) throws IOException {
        return resultOf(() -> {
            QueryRun<Long> ran =
                    runQuery(plan, last, Optional.empty(), batch -> batch.rows().count());
            Commit commit = replay.settle(ran.builder().commit(Receipt.ofWritten(ran.output())), clock.instant());
            deadLetters.seal(commit.deadLetters());
            if (spec.deadLetter().topic() == null) {
                deadLetters.removeOfBatch(commit.batchId(), fingerprint.queryId());
            }
            checkpoint.prepare(commit);
            // A topic already has the dead letters of every batch but, perhaps, the last.
            boolean sent = spec.deadLetter().topic() != null
                    && commit.batchId() < replay.marker().batchId();
            committer.finish(plan, commit, sent ? List.of() : commit.deadLetters());
            return resultOf(ran.builder(), commit);
        });
    }

    private static BatchResult resultOf(IOSupplier<BatchResult> batch) throws IOException {
        try {
            return batch.get();
        } catch (Exception e) {
            Optional<BatchResult> result = BatchResult.of(e);
            if (result.isEmpty()) {
                throw e;
            }
            return result.get();
        }
    }

    private static BatchResult resultOf(CommitBuilder builder, Commit commit) {
        return new BatchResult.Committed(commit, builder.slices().stream().allMatch(SliceResult::hasRoom));
    }

    private Commit checked(CommitBuilder builder, Receipt receipt) throws IOException {
        Commit commit = builder.commit(receipt);
        builder.requireSomeSuccess(commit.records(), receipt, new MessageSample(components, builder.plan()));
        if (builder.plan().redrive() == null) {
            deadLetters.requireRoomFor(commit.deadLetters());
        }
        return commit;
    }

    /** Runs the batch's query. If {@code limits} is empty, neither the batch's size nor its dead letters are bounded. */
    private <T> QueryRun<T> runQuery(
            BatchPlan planned, Commit last, Optional<BatchBounds> limits, IOFunction<BatchRows, T> consumer)
            throws IOException {
        SparkSession spark = components.spark();
        BatchPlan plan = planned.withSchema(route.schema());
        BatchRows.Context context = committer.begin(plan, limits.isPresent());
        DeadLetterWriter.Factory writers = context.deadLetters();
        TaskResults<SliceResult> read = TaskResults.register(spark);
        TaskResults<PartialWindows.Withheld> withheld = TaskResults.register(spark);
        List<Slice> slices = forCores(components.slices(plan, last, fingerprint.queryId()));
        Query query = route.query();
        query.gates().forEach(gate -> gate.open(writers));
        Stream.of(query.accepted(), query.kept()).filter(Objects::nonNull).forEach(RowCounter::reset);
        int tasks = maxTasks(plan);
        BatchLimit limit =
                limits.map(bounds -> bounds.limitOf(plan, slices.size())).orElse(BatchLimit.NONE);
        JavaRDD<InternalRow> input = route.admission()
                .rows(
                        JavaSparkContext.fromSparkContext(spark.sparkContext()),
                        slices,
                        tasks,
                        new Admission.Bounds(
                                plan.watermark(),
                                plan.plannedAt(),
                                fingerprint.spellsStatedValues(),
                                limit,
                                new Truncates(last.repairs().truncatedAt(), limits.isPresent())),
                        writers,
                        read);

        StreamingQuery.Result<T> result = explainingFailures(plan, last, () -> {
            StreamingQuery.Result<T> ran = stream.run(
                    plan.batchId() - last.query().place().shift(),
                    last.query().appliedWatermark(),
                    plan.watermark(),
                    plan.plannedAt(),
                    input,
                    (schema, rows) -> {
                        JavaRDD<InternalRow> gathered = rows.getNumPartitions() > tasks ? rows.coalesce(tasks) : rows;
                        JavaRDD<InternalRow> whole = PartialWindows.of(spec, last.clock())
                                .map(partial -> partial.withhold(gathered, schema, writers, withheld))
                                .orElse(gathered);
                        return consumer.apply(new BatchRows(context, schema, whole));
                    });
            if (read.value().size() != slices.size()) {
                throw new IllegalStateException("the query did not read all of its input");
            }
            return ran;
        });
        checkpoint
                .times()
                .add(
                        plan.batchId(),
                        TimeIndex.ofBatch(
                                spec, route.admission().rules().indexed(), last.position(), plan, read.value()));
        listener.reached(BatchStep.RAN, plan.batchId());
        return new QueryRun<>(
                new CommitBuilder(
                        spec,
                        plan,
                        last,
                        read.value(),
                        CommitBuilder.Counts.of(query, withheld.value()),
                        result.state(),
                        clock.instant()),
                result.output());
    }

    private <T> T explainingFailures(BatchPlan plan, Commit last, Supplier<T> query) {
        try {
            return query.get();
        } catch (Exception e) {
            if (BatchResult.of(e).isPresent() || Failure.explain(e).reason() != Reason.QUERY_FAILED) {
                throw e;
            }
            throw StreamingQuery.isDamagedState(e)
                    ? StoredFormat.damaged(
                            "A file in " + checkpoint.stateDirectory(last),
                            "is missing or unreadable (" + Failure.rootCause(e) + ")",
                            e)
                    : new Failure(
                            Reason.QUERY_FAILED,
                            "Batch " + plan.batchId() + " failed and was not committed: " + Failure.unknownCause(e)
                                    + ". The batch reads " + plan.ranges() + ".",
                            e);
        }
    }

    /**
     * Cuts long slices into parts, where that keeps the order of records. Parts reach a table in order, and also a shuffle's reader in the same process.
     * Between executors they could overtake each other. The merge of upsert mode needs a partition's changes in one slice.
     */
    private List<Slice> forCores(List<Slice> slices) {
        SparkContext context = components.spark().sparkContext();
        return !components.plan().mergesChanges()
                        && (context.isLocal() || !spec.mode().keepsState())
                ? Slices.forCores(slices, context.defaultParallelism())
                : slices;
    }

    /** A small batch gets one task for each core, because starting a task costs more than its work, and each task writes files of its own. */
    private int maxTasks(BatchPlan plan) {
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

    void unloadState() {
        // One of many tables has no state, and must not wait for the tasks of the others.
        if (!components.plan().isOneOfMany()) {
            stream.unloadState();
        }
    }
}
