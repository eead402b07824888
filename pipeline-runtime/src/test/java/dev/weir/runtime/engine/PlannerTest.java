package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.output.deadletter.Redrive;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class PlannerTest {
    private static final Instant NOW = Instant.parse("2026-01-01T00:00:00Z");
    private static final Map<String, String> IDS = Map.of("events", "id");
    private static final Commit LAST = Commit.start(at(10), IDS);
    private static final Planner.Unfinished NOTHING = new Planner.Unfinished(Optional.empty(), Optional.empty());
    private static final BatchPlan INTERRUPTED = new BatchPlan(
            0, at(10), at(15), at(15), IDS, Instant.EPOCH, NOW.minusSeconds(60), List.of(), null, null, null);

    private PipelineSpec spec = Specs.of("trigger: {maxRecords: 20, interval: 10s, once: false}");
    private BatchBounds bounds =
            BatchBounds.of(spec, PipelinePlan.of(new Pipeline("default", "events", spec)), Integer.MAX_VALUE);

    @Test
    void aBatchReadsWhatThereIsUpToItsBounds() {
        assertThat(next(NOTHING, 10)).isEmpty();
        assertThat(next(NOTHING, 25)).map(BatchPlan::until).contains(at(25));
        assertThat(next(NOTHING, 100)).map(BatchPlan::until).contains(at(30));
        bounds = bounds.endingAt(at(12));
        assertThat(next(NOTHING, 100)).map(BatchPlan::until).contains(at(12));
    }

    @Test
    void anInterruptedBatchKeepsItsOffsetsAndItsClockUnlessItIsToTakeNewRecords() {
        var unfinished = new Planner.Unfinished(Optional.of(INTERRUPTED), Optional.empty());

        assertThat(next(unfinished, 100)).contains(INTERRUPTED);
        bounds = bounds.shrunkTo(0.4, INTERRUPTED);
        assertThat(next(unfinished, 100)).map(BatchPlan::until).contains(at(12));
        bounds = bounds.extended().orElseThrow();
        assertThat(next(unfinished, 100))
                .map(plan -> List.of(plan.until(), plan.plannedAt()))
                .contains(List.of(at(100), NOW));
    }

    @Test
    void aNewRedriveGoesBeforeAnInterruptedBatchAndReadsNoRecords() {
        spec = Specs.of("deadLetter: {redrive: 1}");
        var redrive = new Redrive(1, 3, 3, null);

        BatchPlan plan = next(new Planner.Unfinished(Optional.of(INTERRUPTED), Optional.of(redrive)), 100)
                .orElseThrow();

        assertThat(plan.redrive()).isEqualTo(redrive);
        assertThat(plan.readsAnything()).isFalse();
    }

    @Test
    void aBatchIsExtendedThreeTimesAtMostAndIsBackWithinTheSpecAfterItsCommit() {
        Optional<BatchBounds> thrice =
                bounds.extended().flatMap(BatchBounds::extended).flatMap(BatchBounds::extended);

        assertThat(thrice.orElseThrow().extended()).isEmpty();
        assertThat(thrice.get().afterSuccess()).isEqualTo(bounds);
    }

    @Test
    void aShrunkBatchGrowsBackOnlyWhileBatchesAreQuickAndLight() {
        BatchBounds shrunk = bounds.shrunkTo(0.4, INTERRUPTED);

        assertThat(shrunk.afterCommit(true, Duration.ofSeconds(1)).offsets()).isEqualTo(4);
        assertThat(shrunk.afterCommit(false, Duration.ofSeconds(1)).offsets()).isEqualTo(2);
        assertThat(shrunk.afterCommit(true, Duration.ofMinutes(1)).offsets()).isEqualTo(2);
    }

    @Test
    void theNextBatchWaitsForTheTriggerOnlyWithoutABacklog() {
        assertThat(planner().nextBatchAt(LAST, Optional.of(INTERRUPTED), holding(11), NOW))
                .contains(Planner.AT_ONCE);
        assertThat(planner().nextBatchAt(LAST, Optional.of(INTERRUPTED), holding(10), NOW))
                .contains(NOW.plusSeconds(10));
        spec = Specs.of("trigger: {once: true}");
        assertThat(planner().nextBatchAt(LAST, Optional.empty(), holding(11), NOW))
                .isEmpty();
    }

    private Optional<BatchPlan> next(Planner.Unfinished unfinished, long end) {
        return planner().next(LAST, unfinished, holding(end), holding(end), NOW);
    }

    private Planner planner() {
        return new Planner(
                spec,
                bounds,
                (from, ends, available, batchId) -> OffsetBudget.until(from, ends, bounds.offsets(), batchId),
                Optional.empty());
    }

    private static AvailableOffsets holding(long end) {
        return new AvailableOffsets(at(0), at(end), IDS);
    }

    private static Offsets at(long offset) {
        return new Offsets(Map.of(new Partition("events", 0), offset));
    }
}
