package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.edit.FingerprintChanges;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.OffsetGap;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.eventtime.EventTimePolicy;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.output.deadletter.Redrive;
import java.time.Clock;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Decides a route's next batch from its last commit, the source's offsets and the time. It is a pure function, except that a {@link TimeBudget} asks the
 * source for offsets.
 */
record Planner(PipelineSpec spec, BatchBounds bounds, Budget budget, Optional<EventTimePolicy> policy) {
    /** The time of a batch that is not to wait for the trigger. */
    static final Instant AT_ONCE = Instant.MIN;

    /**
     * The work that goes before any new records.
     *
     * @param redrive the state of the redrive after its next batch
     */
    record Unfinished(Optional<BatchPlan> interrupted, Optional<Redrive> redrive) {}
    /** Says how far a batch may read towards the ends. */
    interface Budget {
        Offsets until(Offsets from, Offsets ends, AvailableOffsets available, long batchId);
    }

    static Planner of(PipelineComponents components, BatchBounds bounds, Clock clock) {
        return of(components.spec(), components.source(), components.plan().mergesChanges(), bounds, clock);
    }

    /** Where the records from {@code endAt} on begin, and no earlier than the position. Without that field it names no partition. */
    static Offsets endOf(PipelineSpec spec, Source source, AvailableOffsets available, Commit last) {
        return spec.endTime()
                .map(time -> source.since(time, available).atLeast(last.position()))
                .orElse(Offsets.NONE);
    }

    /** Changes that will be merged are read in the order of their timestamps. */
    static Planner of(PipelineSpec spec, Source source, boolean merges, BatchBounds bounds, Clock clock) {
        int offsets = bounds.extensions() > 0 ? bounds.offsets() : Math.min(bounds.offsets(), source.maxOffsets());
        Budget byBacklog = (from, ends, available, batchId) -> OffsetBudget.until(from, ends, offsets, batchId);
        Budget byTime = (from, ends, available, batchId) -> new TimeBudget(
                        millis -> source.since(Instant.ofEpochMilli(millis), available), clock.millis())
                .until(from, ends, offsets);
        return new Planner(
                spec, bounds, merges && spec.source().kafka() != null ? byTime : byBacklog, EventTimePolicy.of(spec));
    }

    /**
     * The next batch, or empty when there is nothing to do. An interrupted batch goes first, unless {@code deadLetter.redrive} has been edited since:
     * the new redrive may free the room that the batch needs. A redrive goes before new records, which would make more of its own late.
     *
     * @param limit how far to read: the source as it is, or under {@code once} as it was at the start
     */
    Optional<BatchPlan> next(
            Commit last, Unfinished unfinished, AvailableOffsets available, AvailableOffsets limit, Instant now) {
        return unfinished
                .interrupted()
                .filter(plan -> !bounds.takesNewRecords()
                        && requireNonNullElse(plan.redrive(), last.redrive()).number()
                                == spec.deadLetter().redrive())
                .map(plan -> repeat(last, available, plan))
                .or(() -> unfinished.redrive().map(redrive -> redriveBatch(redrive, last, available, now)))
                .or(() -> read(last, available, limit, now))
                .map(plan -> plan.endingAt(bounds.end()));
    }

    /**
     * When to plan again, after a round that began at {@code began}. Empty if a {@code once} pipeline has nothing left to do.
     *
     * @param ran the batch that the round has run, if any
     */
    Optional<Instant> nextBatchAt(Commit last, Optional<BatchPlan> ran, AvailableOffsets available, Instant began) {
        boolean once = spec.trigger().once();
        boolean backlog = available.nextAfter(last.position()).distanceTo(available.ends()) > 0;
        if (ran.isPresent() && (once || backlog || ran.get().redrive() != null || hasRowsToEmit(last))) {
            return Optional.of(AT_ONCE);
        }
        Optional<Instant> idleDeadline = backlog ? Optional.empty() : idleDeadline(last);
        Instant trigger = began.plus(spec.trigger().interval());
        return once && idleDeadline.isEmpty()
                ? Optional.empty()
                : Optional.of(idleDeadline.filter(trigger::isAfter).orElse(trigger));
    }

    /** A batch of the source, if it has new records or the watermark can move. */
    Optional<BatchPlan> read(Commit last, AvailableOffsets available, AvailableOffsets limit, Instant now) {
        List<OffsetGap> gaps = gaps(last, available);
        Offsets from = from(last, available, gaps);
        boolean quiet = from.distanceTo(available.ends()) == 0;
        Instant watermark = quiet
                        && idleDeadline(last)
                                .filter(deadline -> !now.isBefore(deadline))
                                .isPresent()
                ? policy.orElseThrow().watermarkClosingAllWindows(last.clock())
                : last.clock().watermark();
        Offsets until = until(from, limit.ends(), limit.topicIds(), available, last);
        var plan = new BatchPlan(
                last.batchId() + 1,
                from,
                until,
                available.ends(),
                available.topicIds(),
                watermark,
                now,
                gaps,
                null,
                null,
                null);
        return plan.readsAnything() || !gaps.isEmpty() || flushes(last, watermark)
                ? Optional.of(plan)
                : Optional.empty();
    }

    /** A batch of a redrive, which reads nothing from the source. */
    private BatchPlan redriveBatch(Redrive redrive, Commit last, AvailableOffsets available, Instant now) {
        return new BatchPlan(
                last.batchId() + 1,
                last.position(),
                last.position(),
                available.ends(),
                last.topicIds(),
                last.clock().watermark(),
                now,
                List.of(),
                redrive,
                null,
                null);
    }

    /** Repeats an interrupted batch. It changes only if records have been lost meanwhile, or {@code maxRecords} has been lowered. */
    private BatchPlan repeat(Commit last, AvailableOffsets available, BatchPlan interrupted) {
        if (interrupted.redrive() != null) {
            return interrupted;
        }
        List<OffsetGap> gaps = gaps(last, available);
        Offsets from = from(last, available, gaps);
        Offsets until = until(from, interrupted.until(), interrupted.topicIds(), available, last);
        return new BatchPlan(
                interrupted.batchId(),
                from,
                until,
                interrupted.ends().orElse(available.ends()),
                available.topicIds(),
                interrupted.watermark(),
                interrupted.plannedAt(),
                gaps,
                null,
                null,
                null);
    }

    /** When the open windows will be closed if no record comes first. */
    private Optional<Instant> idleDeadline(Commit last) {
        return last.query().openGroups() == 0
                ? Optional.empty()
                : policy.flatMap(rules -> rules.idleDeadline(last.clock()));
    }

    /** Whether closed windows have yet to be emitted. They do not wait for the next trigger. */
    private boolean hasRowsToEmit(Commit last) {
        return last.query().openGroups() > 0 && flushes(last, last.clock().watermark());
    }

    private boolean flushes(Commit last, Instant watermark) {
        return last.query().stateRows() > 0
                && policy.filter(rules -> rules.needsFlush(last.query().appliedWatermark(), watermark))
                        .isPresent();
    }

    /** Stalls on lost records before the plan is stored, so that an edit of the spec can still change the plan. */
    private List<OffsetGap> gaps(Commit last, AvailableOffsets available) {
        for (String topic : last.position().nested().keySet()) {
            if (!available.topicIds().containsKey(topic)) {
                throw new Failure(
                        FingerprintChanges.refusal(List.of("spec.source.kafka no longer names the topic " + topic)));
            }
        }
        List<OffsetGap> gaps = OffsetGap.between(available.pastForeign(last.position()), last.topicIds(), available);
        KafkaSourceSpec kafka = spec.source().kafka();
        if (!gaps.isEmpty() && (kafka == null || kafka.onDataLoss() != KafkaSourceSpec.OnDataLoss.SKIP)) {
            throw new Failure(
                    Reason.DATA_LOSS,
                    "Records are gone from the source. To go on with what is left, set spec.source.kafka.onDataLoss to skip,"
                            + " or raise spec.checkpoint.epoch. Lost: " + OffsetGap.describe(gaps) + ".");
        }
        return gaps;
    }

    private static Offsets from(Commit last, AvailableOffsets available, List<OffsetGap> gaps) {
        Map<Partition, Long> from =
                new HashMap<>(available.nextAfter(last.position()).byPartition());
        gaps.forEach(gap -> from.compute(
                gap.partition(), (partition, lost) -> available.ends().has(partition) ? gap.resumeAt() : null));
        return new Offsets(from);
    }

    /** An earlier limit applies only to partitions that still exist, in a topic that has not been recreated. */
    private Offsets until(
            Offsets from, Offsets limit, Map<String, String> limitIds, AvailableOffsets available, Commit last) {
        Map<Partition, Long> reachable = new HashMap<>();
        available.ends().byPartition().forEach((partition, end) -> {
            if (limit.has(partition) && available.mayBeSameTopic(partition.topic(), limitIds)) {
                reachable.put(partition, Math.min(end, limit.get(partition)));
            }
        });
        return budget.until(from, new Offsets(reachable), available, last.batchId() + 1);
    }
}
