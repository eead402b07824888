package dev.weir.runtime.output.upkeep;

import dev.weir.runtime.spark.task.TimeLimit;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;

/** Adapts the size of a compaction step to the time that steps take, which depends on the pod, the rows and the store. */
final class StepBudget {
    private static final long MIN_BYTES = 2 << 20;
    private static final Duration QUICK = Duration.ofSeconds(5);
    private static final Duration SLOW = Duration.ofSeconds(12);

    private final TimeLimit limit;
    private final Clock clock;
    private long budget = 16 << 20;
    /** A step of twice this size was slow. Quick steps raise the ceiling only if they read more than half of it. */
    private long ceiling = Compaction.MAX_FILE_BYTES;

    StepBudget(TimeLimit limit, Clock clock) {
        this.limit = limit;
        this.clock = clock;
    }

    Compaction policy() {
        return new Compaction(budget, clock.instant());
    }

    /** A step that takes longer than {@code maxTime} is cancelled. */
    void run(ManagedTable.Rewrite rewrite, Duration maxTime) throws IOException {
        Instant began = clock.instant();
        long weight = 0;
        try {
            limit.run(maxTime, rewrite.task());
            weight = rewrite.weight();
        } finally {
            Duration took = Duration.between(began, clock.instant());
            if (took.compareTo(SLOW) > 0) {
                budget = Math.max(MIN_BYTES, budget / 2);
                ceiling = budget;
            } else if (took.compareTo(QUICK) < 0 && weight > 0) {
                ceiling = weight > ceiling / 2 ? Math.min(Compaction.MAX_FILE_BYTES, ceiling * 2) : ceiling;
                budget = Math.min(ceiling, budget * 2);
            }
        }
    }
}
