package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Warning;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Counters;
import dev.weir.runtime.engine.checkpoint.WarningState;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.input.eventtime.EventClock;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.output.table.RouteState;
import dev.weir.runtime.query.FailureGate;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.spark.plan.StreamingQuery;
import dev.weir.runtime.spark.task.RowCounter;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Builds the commit of a batch that has run, from the query's counts and the table's receipt. */
record CommitBuilder(
        PipelineSpec spec,
        BatchPlan plan,
        Commit last,
        List<SliceResult> slices,
        Counts counts,

        StreamingQuery.StateSize state,
        Instant now) {
    /**
     * What the query has counted.
     *
     * @param failedRecords how many of the failures are of records. The others are of windows.
     */
    record Counts(
            OptionalLong afterDedupe,
            OptionalLong kept,
            FailureGate.Totals failures,
            long failedRecords,
            List<PartialWindows.Withheld> withheld) {
        static Counts of(Query query, List<PartialWindows.Withheld> withheld) {
            return new Counts(
                    totalOf(query.accepted()),
                    totalOf(query.kept()),
                    query.gates().stream()
                            .map(FailureGate::totals)
                            .reduce(FailureGate.Totals.NONE, FailureGate.Totals::plus),
                    query.gates().get(0).totals().failed(),
                    withheld);
        }

        private static OptionalLong totalOf(@Nullable RowCounter counter) {
            return counter == null ? OptionalLong.empty() : OptionalLong.of(counter.total());
        }
    }

    Commit commit(Receipt receipt) {
        FailureGate.Totals failures = counts.failures();
        List<VolumeStaging.File> deadLetters = Stream.of(
                        slices.stream().flatMap(slice -> slice.deadLetters().stream()),
                        failures.deadLetters().stream(),
                        counts.withheld().stream().flatMap(task -> task.deadLetters.stream()),
                        receipt.deadLetters().stream())
                .flatMap(files -> files)
                .toList();
        Redrive redrive = requireNonNullElse(plan.redrive(), last.redrive());
        Counters before =
                redrive.until() > last.redrive().until() ? last.counters().withoutSample() : last.counters();
        SchemaDrift drift = drift();
        var commit = new Commit(
                plan.batchId(),
                new RouteState(
                        plan.until(),
                        plan.topicIds(),
                        last.records().plus(ledger(receipt)),
                        last.route().incidents(),
                        redrive,
                        plan.schema(),
                        last.route().origin(),
                        last.repairs()),
                new Commit.QueryState(
                        advance(redrive),
                        plan.watermark(),
                        state.rows(),
                        state.openGroups(),
                        last.query().moved()),
                spec.keepsMarkers() && receipt.taken() > 0 ? last.records().applied() + receipt.taken() : last.marked(),
                deadLetters,
                warningState(receipt, drift),
                before.plusBatch(
                        plan,
                        slices,
                        firstRejection()
                                .or(() -> Optional.ofNullable(failures.failedCause()))
                                .or(() -> Optional.ofNullable(receipt.firstRefusal())),
                        drift.fields()));
        return commit.withGapsOf(plan);
    }

    private Ledger ledger(Receipt receipt) {
        FailureGate.Totals failures = counts.failures();
        long passed = sum(SliceResult::passed);
        long accepted = counts.afterDedupe().orElse(passed) - receipt.merged().stale();
        var batch = new Ledger(
                accepted,
                passed - accepted,
                sum(SliceResult::late),
                sum(SliceResult::rejected),
                sum(SliceResult::tombstones),
                sum(SliceResult::skipped) + plan.lostOffsets(),
                receipt.written(),
                receipt.refused(),
                failures.degraded(),
                failures.failed(),
                0,
                receipt.merged().deleted(),
                counts.kept().isPresent()
                        ? accepted - counts.failedRecords() - counts.kept().getAsLong()
                        : 0,
                failures.partlyLate(),
                counts.withheld().stream().mapToLong(task -> task.rows).sum());
        return plan.redrive() == null ? batch : batch.plus(Ledger.Count.REDRIVEN, batch.read());
    }

    /** A redrive is left out, because its records show nothing of what the producer sends today. */
    private SchemaDrift drift() {
        return new SchemaDrift(last, plan.redrive() == null ? slices : List.of());
    }

    private long sum(ToLongFunction<SliceResult> count) {
        return slices.stream().mapToLong(count).sum();
    }

    private WarningState warningState(Receipt receipt, SchemaDrift drift) {
        FailureGate.Totals failures = counts.failures();
        List<Warning> warnings = new ArrayList<>(receipt.merged().warnings());
        if (failures.degradedCause() != null) {
            warnings.add(new Warning(
                    Warning.VALUES_DEGRADED,
                    "A null or a wrapped value was written. To keep such records as dead letters, set spec.transform.onError to deadLetter. The last cause: "
                            + failures.degradedCause()));
        }
        if (failures.failedCause() != null) {
            warnings.add(new Warning(
                    Warning.EXPRESSION_FAILED,
                    "An expression failed, and left a dead letter instead of a row. The last cause: "
                            + failures.failedCause()));
        }
        drift.replacement().ifPresent(warnings::add);
        plan.lookupsOrNone()
                .versions()
                .forEach((name, version) -> Optional.ofNullable(version.doubt())
                        .ifPresent(doubt -> warnings.add(
                                new Warning(Warning.FIELD_REPLACED, "The topic of the lookup " + name + " " + doubt))));
        WarningState before = last.warningState();
        return before.plusBatch(
                before.rejected()
                        .plusBatch(
                                sum(SliceResult::passed) > 0,
                                trailingRejections(),
                                firstRejection().orElse(null)),
                before.refused().plusBatch(receipt.taken() > 0, receipt.trailingRefusals(), receipt.firstRefusal()),
                receipt.merged().outOfDate(),
                warnings,
                plan.plannedAt());
    }

    /** Counts the rejected records after each partition's last good one. A partition may have been read in several slices. */
    private long trailingRejections() {
        Map<Partition, Long> rejected = new HashMap<>();
        slices.forEach(slice -> rejected.merge(
                slice.partition(),
                slice.trailingRejections(),
                (earlier, own) -> slice.passed() > 0 ? own : earlier + own));
        return rejected.values().stream().mapToLong(Long::longValue).sum();
    }

    private Optional<String> firstRejection() {
        return slices.stream().map(SliceResult::sample).filter(Objects::nonNull).findFirst();
    }

    /** The watermark stands still during a redrive, so that its first dead letters do not make its later ones late. */
    private EventClock advance(Redrive redrive) {
        EventClock applied = last.clock().withWatermark(plan.watermark());
        if (spec.watermark() == null || slices.isEmpty()) {
            return applied;
        }
        Map<Partition, Instant> delivered = new HashMap<>();
        slices.forEach(slice -> Optional.ofNullable(slice.newest())
                .ifPresent(time ->
                        delivered.merge(slice.partition(), time, (one, other) -> one.isAfter(other) ? one : other)));
        EventClock moved = applied.withEventTimes(
                delivered, slices.stream().map(SliceResult::ahead).filter(Objects::nonNull), now);
        return redrive.inProgress()
                ? moved
                : moved.advance(plan.withBacklog(), spec.watermark().delay(), plan.plannedAt());
    }

    /** Stalls the pipeline before a wrong schema, format or table turns the whole source into dead letters. The batch stays uncommitted. */
    void requireSomeSuccess(Ledger total, Receipt receipt, MessageSample sent) {
        int limit = spec.deadLetter().stallAfter();
        Optional<String> firstRejection = firstRejection();
        if (limit > 0
                && total.rejected() >= limit
                && total.accepted() + total.deleted() == 0
                && firstRejection.isPresent()) {
            throw new Failure(
                    Reason.ALL_RECORDS_REJECTED,
                    "All " + total.rejected() + " records so far were rejected, such as " + firstRejection.get()
                            + ". Correct spec.source" + (plan.lookups() == null ? "" : ", spec.lookups")
                            + " or spec.checks, and this batch is read again; or set spec.deadLetter.stallAfter to 0 to go on.");
        }
        if (limit > 0) {
            drift().requireNoMisspeltField(sent);
        }
        if (limit > 0 && total.refused() >= limit && total.written() == 0 && receipt.firstRefusal() != null) {
            throw new Failure(
                    Reason.SINK_REFUSED,
                    "The sink has refused all " + total.refused() + " rows so far, such as: " + receipt.firstRefusal()
                            + ". Correct the sink or spec.transform, and this batch is read again; or set spec.deadLetter.stallAfter to 0 to go on.");
        }
    }
}
