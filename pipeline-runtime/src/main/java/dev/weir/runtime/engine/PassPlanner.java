package dev.weir.runtime.engine;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.output.deadletter.Redrive;
import java.time.Clock;
import java.util.Optional;

/** Plans the passes that name records by {@code route.by}, as the batches of a table are planned. */
public record PassPlanner(PipelineSpec spec, Source source, int maxOffsets, Clock clock) {

    /** See {@link Planner#next}. A pass has no effect before its commit, so an interrupted one is planned anew. */
    public Optional<BatchPlan> next(
            Commit last, Optional<Redrive> redrive, AvailableOffsets available, AvailableOffsets limit) {
        var limits = new BatchBounds.Limits(Long.MAX_VALUE, maxOffsets, maxOffsets);
        var bounds = new BatchBounds(limits, maxOffsets, 0, false, Offsets.NONE);
        return Planner.of(spec, source, new TableSpecs(spec).mayUpsert(), bounds, clock)
                .next(
                        last,
                        new Planner.Unfinished(Optional.empty(), redrive),
                        available,
                        limit.endingAt(Planner.endOf(spec, source, limit, last)),
                        clock.instant());
    }
}
