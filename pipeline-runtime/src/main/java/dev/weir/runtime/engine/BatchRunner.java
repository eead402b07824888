package dev.weir.runtime.engine;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.checkpoint.TimeIndex;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.engine.lookup.BatchLookups;
import dev.weir.runtime.engine.recovery.Replay;
import dev.weir.runtime.input.admission.NoDeadLetters;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.input.lookup.LookupPlan;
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
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.IOSupplier;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes each batch of one route through the steps of {@link BatchStep}. */
final class BatchRunner {

    private static final Logger LOG = LoggerFactory.getLogger(BatchRunner.class);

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
    private final BatchLookups lookups;

    /** A batch whose query has run, and the result of consuming its rows. */
    private record QueryRun<T>(CommitBuilder builder, T output) {}

    BatchRunner(Engine engine, Route route, Fingerprint fingerprint, Commit last, BatchLookups lookups) {
        this.lookups = lookups;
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
            QueryRun<BatchWrite> ran =
                    runVerified(plan, last, limitsOf(plan, bounds), rows -> table.stage(rows, plan, last));
            return resultOf(
                    ran.builder(),
                    committer.commit(plan, ran.output(), receipt -> checked(ran.builder(), receipt), trail));
        });
    }

    /** A redrive cannot be planned smaller, and must not fail for the room that it is about to free. */
    private static Optional<BatchBounds> limitsOf(BatchPlan plan, BatchBounds bounds) {
        return Optional.of(bounds).filter(any -> plan.redrive() == null);
    }

    /** Only admits the batch's records. An error is left to the run that follows, which meets it again. */
    List<SliceResult> scout(BatchPlan plan, Commit last, BatchBounds bounds) throws IOException {
        BatchInput input =
                inputOf(plan, last, limitsOf(plan, bounds), components.lookups().folder());
        try {
            input.rows(NoDeadLetters.INSTANCE).count();
        } catch (Exception e) {
            LOG.debug("The batch could not be scouted: {}", e.getClass());
        }
        return input.results();
    }

    private BatchInput inputOf(BatchPlan plan, Commit last, Optional<BatchBounds> limits, Path lookupFolder)
            throws IOException {
        return new BatchInput(components, route, fingerprint, plan, last, limits, lookupFolder);
    }

    /** Runs the query, and cancels the batch if its lookups' tables have rows that it lacked. */
    private <T> QueryRun<T> runVerified(
            BatchPlan plan, Commit last, Optional<BatchBounds> limits, IOFunction<BatchRows, T> consumer)
            throws IOException {
        BatchInput input = inputOf(plan, last, limits, components.lookups().folder());
        QueryRun<T> ran;
        try {
            ran = runQuery(plan, last, input, consumer);
        } catch (Exception e) {
            lookups.verifyFailure(plan, input.results(), e);
            throw e;
        }
        if (lookups.verify(plan, input.results())) {
            checkpoint.amend(ran.builder()
                    .plan()
                    .withLookups(new LookupPlan(plan.lookupsOrNone().versions(), true)));
        }
        return ran;
    }

    /** Runs a batch that the table already shows, for its state and its dead letters. */
    BatchResult replay(BatchPlan plan, Commit last, Replay replay) throws IOException {
        return resultOf(() -> {
            QueryRun<Long> ran = runQuery(
                    plan,
                    last,
                    inputOf(
                            plan,
                            last,
                            Optional.empty(),
                            replay.lookupFolderOf(components).orElseThrow()),
                    batch -> batch.rows().count());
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

    private <T> QueryRun<T> runQuery(
            BatchPlan planned, Commit last, BatchInput input, IOFunction<BatchRows, T> consumer) throws IOException {
        SparkSession spark = components.spark();
        BatchPlan plan = planned.withSchema(route.schema());
        BatchRows.Context context = committer.begin(plan, input.isBounded());
        DeadLetterWriter.Factory writers = context.deadLetters();

        TaskResults<PartialWindows.Withheld> withheld = TaskResults.register(spark);

        Query query = route.query();
        query.gates().forEach(gate -> gate.open(writers));
        Stream.of(query.accepted(), query.kept()).filter(Objects::nonNull).forEach(RowCounter::reset);
        int tasks = input.maxTasks();

        StreamingQuery.Result<T> result = explainingFailures(plan, last, () -> {
            StreamingQuery.Result<T> ran = stream.run(
                    plan.batchId() - last.query().place().shift(),
                    last.query().appliedWatermark(),
                    plan.watermark(),
                    plan.plannedAt(),
                    input.rows(writers),
                    (schema, rows) -> {
                        JavaRDD<InternalRow> gathered = rows.getNumPartitions() > tasks ? rows.coalesce(tasks) : rows;
                        JavaRDD<InternalRow> whole = PartialWindows.of(spec, last.clock())
                                .map(partial -> partial.withhold(gathered, schema, writers, withheld))
                                .orElse(gathered);
                        return consumer.apply(new BatchRows(context, schema, whole));
                    });
            if (!input.wasReadWhole()) {
                throw new IllegalStateException("the query did not read all of its input");
            }
            return ran;
        });
        checkpoint
                .times()
                .add(
                        plan.batchId(),
                        TimeIndex.ofBatch(
                                spec, route.admission().rules().indexed(), last.position(), plan, input.results()));
        listener.reached(BatchStep.RAN, plan.batchId());
        return new QueryRun<>(
                new CommitBuilder(
                        spec,
                        plan,
                        last,
                        input.results(),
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
                            "Batch " + plan.batchId() + " failed and was not committed: " + causeOf(e)
                                    + ". The batch reads " + plan.ranges() + ".",
                            e);
        }
    }

    /** The message of an unknown error may quote any value, and is kept on the volume, where a secret must not be. */
    private String causeOf(Exception error) {
        String cause = Failure.unknownCause(error);
        return spec.sqlSecrets().isEmpty() ? cause : Sensitive.hidden(cause);
    }

    void unloadState() {
        // One of many tables has no state, and must not wait for the tasks of the others.
        if (!components.plan().isOneOfMany()) {
            stream.unloadState();
        }
    }
}
