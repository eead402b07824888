package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Workload;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.engine.RouteRunner;
import dev.weir.runtime.engine.progress.WorkloadMeter;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Measures the {@link Workload} of many tables. Their batches overlap, so the capacity is what all of them read in a stretch of time with a backlog. */
final class TablesWorkload {
    private static final Duration STRETCH = Duration.ofSeconds(30);

    private final WorkloadMeter meter;
    private final Duration stretch;
    private @Nullable Instant backlogSince;
    private long positionThen;

    TablesWorkload(PipelineSpec spec) {
        this.meter = new WorkloadMeter(spec);
        this.stretch = Collections.max(List.of(STRETCH, spec.trigger().interval()));
    }

    Workload measure(List<TableView> tables, Progress sum, AvailableOffsets listing, Instant now) {
        meter.sawEnds(listing.ends().total(), now);
        long position = requireNonNullElse(sum.offsetTotal(), 0L);
        boolean backlog = tables.stream()
                .anyMatch(table -> table.phase() == Phase.RUNNING
                        && requireNonNullElse(table.progress().lag(), 0L) > RouteRunner.SMALL_BATCH);
        if (backlogSince != null && backlog && now.isBefore(backlogSince.plus(stretch))) {
            return read(listing, now);
        }
        if (backlogSince != null && backlog) {
            meter.committed(position - positionThen, Duration.between(backlogSince, now));
        }
        boolean hasRead = position != positionThen;
        backlogSince = backlog ? now : null;
        positionThen = position;
        boolean quiet = tables.stream()
                .allMatch(table ->
                        Set.of(Phase.RUNNING, Phase.IDLE, Phase.SUSPENDED).contains(table.phase())
                                && table.redriven()
                                && Long.valueOf(0).equals(table.progress().lag()));
        if (quiet && !hasRead) {
            meter.caughtUp(now);
        } else {
            meter.busy();
        }
        return read(listing, now);
    }

    private Workload read(AvailableOffsets listing, Instant now) {
        return meter.read(false, listing.ends().partitions().size(), backlogSince, now);
    }
}
