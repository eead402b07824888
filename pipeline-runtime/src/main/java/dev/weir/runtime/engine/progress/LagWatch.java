package dev.weir.runtime.engine.progress;

import dev.weir.api.kafka.UnusableSecretException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.input.source.Source;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;

/** Polls the lag of a pipeline with one table, so that it is current during a long batch too. */
public final class LagWatch implements AutoCloseable {
    public static final Duration INTERVAL = Duration.ofSeconds(2);

    private final Source source;
    private final ProgressTracker tracker;
    private final ScheduledExecutorService thread;

    /** Runs {@code afterPoll} after each poll. */
    public LagWatch(Source source, ProgressTracker tracker, Runnable afterPoll) {
        this.source = source;
        this.tracker = tracker;
        this.thread = Periodic.start("weir-lag", INTERVAL, () -> {
            poll();
            afterPoll.run();
        });
    }

    private void poll() {
        try {
            tracker.sawSource(source.availableOffsets());
            Offsets lagging = tracker.lagging();
            tracker.sawOldestUnread(lagging.partitions().isEmpty() ? Optional.empty() : source.oldestAt(lagging));
        } catch (Failure | UnusableSecretException e) {
            if (!thread.isShutdown()) {
                tracker.lostSource(Failure.explain(e));
            }
        }
    }

    @Override
    public void close() {
        thread.shutdown();
    }
}
