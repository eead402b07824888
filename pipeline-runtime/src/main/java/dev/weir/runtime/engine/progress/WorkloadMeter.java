package dev.weir.runtime.engine.progress;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Workload;
import dev.weir.runtime.spark.session.Cores;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/** Measures a driver's {@link Workload}. The figures stop changing while the pipeline is idle. */
public final class WorkloadMeter {
    private static final Duration ARRIVAL_WINDOW = Duration.ofMinutes(2);
    private static final int BATCHES_MEASURED = 5;
    /** The measured capacity is void once a batch takes this many times as long as the measured batches did together. */
    private static final int OVERDUE = 3;

    private final PipelineSpec spec;
    private final Deque<Ends> ends = new ArrayDeque<>();
    private final Deque<Batch> fullBatches = new ArrayDeque<>();
    private boolean warm;
    private @Nullable Instant quietSince;

    private record Ends(Instant at, long total) {}

    private record Batch(long offsets, Duration took) {}

    public WorkloadMeter(PipelineSpec spec) {
        this.spec = spec;
    }

    public void sawEnds(long total, Instant now) {
        ends.add(new Ends(now, total));
        while (ends.element().at().isBefore(now.minus(ARRIVAL_WINDOW))) {
            ends.remove();
        }
    }

    /** Only a full batch shows the capacity of the pods. The first batch is left out, because it also loads code and state. */
    public void committed(long offsets, Duration took) {
        boolean full = offsets >= spec.trigger().maxRecords()
                || took.compareTo(spec.trigger().interval()) >= 0;
        if (warm && full && offsets > 0) {
            fullBatches.add(new Batch(offsets, took));
            if (fullBatches.size() > BATCHES_MEASURED) {
                fullBatches.remove();
            }
        }
        warm = true;
        busy();
    }

    public void busy() {
        quietSince = null;
    }

    /** The loop has found nothing to do. */
    public void caughtUp(Instant now) {
        quietSince = requireNonNullElse(quietSince, now);
    }

    /** {@code backlogSince} is null if there is no backlog. */
    public Workload read(boolean hasOpenWindows, int parallelism, @Nullable Instant backlogSince, Instant now) {
        boolean flushAhead =
                hasOpenWindows && spec.watermark() != null && spec.watermark().idleTimeout() != null;
        return new Workload(
                parallelism,
                Cores.available(),
                arrival(),
                capacity(backlogSince, now),
                backlogSince != null || flushAhead ? null : quietSince);
    }

    private long arrival() {
        if (ends.isEmpty()) {
            return 0;
        }
        long millis = Math.max(
                1000,
                Duration.between(ends.getFirst().at(), ends.getLast().at()).toMillis());
        return (long)
                Math.ceil(Math.max(0, ends.getLast().total() - ends.getFirst().total()) * 1000.0 / millis);
    }

    private @Nullable Long capacity(@Nullable Instant backlogSince, Instant now) {
        Duration took = fullBatches.stream().map(Batch::took).reduce(Duration.ZERO, Duration::plus);
        if (fullBatches.isEmpty()
                || (backlogSince != null
                        && now.isAfter(
                                backlogSince.plus(spec.trigger().interval()).plus(took.multipliedBy(OVERDUE))))) {
            return null;
        }
        return Math.max(1, fullBatches.stream().mapToLong(Batch::offsets).sum() * 1000 / Math.max(1, took.toMillis()));
    }
}
