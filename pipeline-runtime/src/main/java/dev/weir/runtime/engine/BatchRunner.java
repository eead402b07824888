package dev.weir.runtime.engine;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.runtime.admission.Admission;
import dev.weir.runtime.admission.SliceOutcome;
import dev.weir.runtime.checkpoint.BatchPlan;
import dev.weir.runtime.checkpoint.Commit;
import dev.weir.runtime.checkpoint.Fingerprint;
import dev.weir.runtime.deadletter.DeadLetterWriter;
import dev.weir.runtime.eventtime.EventClock;
import dev.weir.runtime.failure.Failure;
import dev.weir.runtime.position.Gap;
import dev.weir.runtime.position.Partition;
import dev.weir.runtime.sink.Marker;
import dev.weir.runtime.sink.Sink;
import dev.weir.runtime.source.Slice;
import dev.weir.runtime.spark.RowCounter;
import dev.weir.runtime.spark.StreamingQuery;
import dev.weir.runtime.spark.TaskOutcomes;
import dev.weir.runtime.storage.Staging;
import dev.weir.runtime.storage.StoredFormat;
import java.io.IOException;
import java.time.Clock;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.SparkContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;

/** Runs one planned batch through the commit sequence. */
final class BatchRunner {
    private static final long SMALL_BATCH = 20_000;

    private final PipelineSpec spec;
    private final Parts parts;
    private final StreamingQuery stream;
    private final Fingerprint fingerprint;

    private final Clock clock;

    BatchRunner(PipelineSpec spec, Parts parts, StreamingQuery stream, Fingerprint fingerprint, Clock clock) {
        this.spec = spec;
        this.parts = parts;
        this.stream = stream;
        this.fingerprint = fingerprint;

        this.clock = clock;
    }

    /** A crash before the sink's commit replays the batch. A crash after it is finished by {@link Recovery}. */
    Commit run(BatchPlan plan, Commit last) throws IOException {
        SparkSession spark = parts.shaped().sparkSession();
        parts.checkpoint()
                .plan(
                        plan,
                        StreamingQuery.logMetadata(
                                spark, fingerprint.statePartitions(), plan.watermark(), plan.plannedAt()));

        TaskOutcomes<SliceOutcome> outcomes = TaskOutcomes.register(spark);
        StreamingQuery.Result<Sink.Pending> result = execute(spark, plan, last, outcomes);
        Commit commit = account(plan, last, outcomes.value(), result);
        requireSomethingRight(
                commit.records(), outcomes.value(), result.output().receipt());

        parts.deadLetters().seal(commit.deadLetters());
        parts.checkpoint().prepare(commit);
        commitSink(result.output(), commit);
        parts.checkpoint().commit(commit);
        parts.deadLetters().publish(commit.deadLetters());
        return commit;
    }

    private void commitSink(Sink.Pending pending, Commit commit) throws IOException {
        try {
            pending.committer().commit(Marker.of(spec.checkpoint().epoch(), fingerprint.queryId(), commit));
        } catch (Failure e) {
            // None of the batch shows, so even at most once it may be tried again.
            if (e.situation().reason() == Reason.SINK_REFUSED && parts.sink().commitsWhole()) {
                parts.checkpoint().unprepare(commit.batchId());
            }
            throw e;
        }
    }

    private StreamingQuery.Result<Sink.Pending> execute(
            SparkSession spark, BatchPlan plan, Commit last, TaskOutcomes<SliceOutcome> outcomes) {
        String name = plan.name(fingerprint.queryId());
        DeadLetterWriter.Factory letters = parts.deadLetters().writers(name);
        List<Slice> slices = parts.source().slices(plan.from(), plan.until());
        Optional.ofNullable(parts.query().accepted()).ifPresent(RowCounter::reset);
        int tasks = mostTasks(spark, plan);
        JavaRDD<InternalRow> input = parts.admission()
                .rows(
                        JavaSparkContext.fromSparkContext(spark.sparkContext()),
                        slices,
                        tasks,
                        new Admission.Bounds(plan.watermark(), plan.plannedAt()),
                        letters,
                        outcomes);
        try {
            StreamingQuery.Result<Sink.Pending> result = stream.run(
                    plan.batchId(),
                    last.appliedWatermark(),
                    plan.watermark(),
                    plan.plannedAt(),
                    input,
                    (schema, rows) -> parts.sink()
                            .write(new Sink.Batch(
                                    name,
                                    schema,
                                    rows.getNumPartitions() > tasks ? rows.coalesce(tasks) : rows,
                                    letters)));
            if (outcomes.value().size() != slices.size()) {
                throw new IllegalStateException("the query did not read all of its input");
            }
            return result;
        } catch (Exception e) {
            if (Failure.explain(e).reason() != Reason.QUERY_FAILED) {
                throw e;
            }
            throw StreamingQuery.isDamagedState(e)
                    ? StoredFormat.damaged(
                            "A file in " + parts.checkpoint().stateDirectory(),
                            "is missing or unreadable (" + Failure.rootCause(e) + ")",
                            e)
                    : new Failure(
                            Reason.QUERY_FAILED,
                            "Batch " + plan.batchId() + " failed and was not committed: " + Failure.rootCause(e)
                                    + ". If a record trips an expression, guard it in spec.transform. The batch reads "
                                    + plan.ranges() + ".",
                            e);
        }
    }

    /** Starting a task costs more than a small batch's work in it, and each task writes files of its own. */
    private static int mostTasks(SparkSession spark, BatchPlan plan) {
        SparkContext context = spark.sparkContext();
        return context.isLocal() && plan.from().distanceTo(plan.until()) <= SMALL_BATCH
                ? context.defaultParallelism()
                : Integer.MAX_VALUE;
    }

    private Commit account(
            BatchPlan plan, Commit last, List<SliceOutcome> slices, StreamingQuery.Result<Sink.Pending> result) {
        Sink.Receipt receipt = result.output().receipt();
        long passed = slices.stream().mapToLong(SliceOutcome::passed).sum();
        RowCounter afterDedupe = parts.query().accepted();
        long accepted = afterDedupe == null ? passed : afterDedupe.total();
        var batch = new Ledger(
                accepted,
                passed - accepted,
                slices.stream().mapToLong(SliceOutcome::late).sum(),
                slices.stream().mapToLong(SliceOutcome::rejected).sum(),
                slices.stream().mapToLong(SliceOutcome::tombstones).sum(),
                slices.stream().mapToLong(SliceOutcome::skipped).sum()
                        + plan.gaps().stream().mapToLong(Gap::offsets).sum(),
                receipt.written(),
                receipt.refused());
        List<Staging.File> deadLetters = Stream.concat(
                        slices.stream().flatMap(slice -> slice.deadLetters().stream()), receipt.deadLetters().stream())
                .toList();
        var commit = new Commit(
                plan.batchId(),
                plan.until(),
                plan.topicIds(),
                last.records().plus(batch),
                advance(last.clock(), plan, slices),
                plan.watermark(),
                result.state().rows(),
                result.state().openGroups(),
                spec.keepsMarkers() && receipt.written() > 0
                        ? last.records().written() + receipt.written()
                        : last.marked(),
                deadLetters,
                last.incidents());
        return plan.gaps().isEmpty()
                ? commit
                : commit.noting(new Incident(
                        Incident.Kind.DATA_LOSS, plan.plannedAt(), "Skipped " + Gap.describe(plan.gaps()) + "."));
    }

    private EventClock advance(EventClock before, BatchPlan plan, List<SliceOutcome> slices) {
        EventClock applied = before.withWatermark(plan.watermark());
        if (spec.watermark() == null || !plan.readsAnything()) {
            return applied;
        }
        Map<Partition, Instant> delivered = new HashMap<>();
        slices.forEach(slice -> Optional.ofNullable(slice.newest())
                .ifPresent(time ->
                        delivered.merge(slice.partition(), time, (one, other) -> one.isAfter(other) ? one : other)));
        return applied.having(delivered, clock.instant())
                .advance(plan.withBacklog(), spec.watermark().delay());
    }

    /** Stops a wrong schema, format or table before it drains the source into dead letters. The batch stays uncommitted. */
    private void requireSomethingRight(Ledger total, List<SliceOutcome> slices, Sink.Receipt receipt) {
        int limit = spec.deadLetter().stallAfter();
        Optional<String> sample = slices.stream()
                .map(SliceOutcome::sample)
                .filter(Objects::nonNull)
                .findFirst();
        if (limit > 0 && total.rejected() >= limit && total.accepted() == 0 && sample.isPresent()) {
            throw new Failure(
                    Reason.ALL_RECORDS_REJECTED,
                    "All " + total.rejected() + " records so far were rejected, such as " + sample.get()
                            + ". Correct spec.source, and this batch is read again; or set spec.deadLetter.stallAfter to 0 to go on.");
        }
        if (limit > 0 && total.refused() >= limit && total.written() == 0 && receipt.firstRefusal() != null) {
            throw new Failure(
                    Reason.SINK_REFUSED,
                    "The sink has refused all " + total.refused() + " rows so far, such as: " + receipt.firstRefusal()
                            + ". Correct the sink or spec.transform, and this batch is read again; or set spec.deadLetter.stallAfter to 0 to go on.");
        }
    }
}
