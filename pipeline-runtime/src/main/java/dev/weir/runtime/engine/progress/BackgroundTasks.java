package dev.weir.runtime.engine.progress;

import dev.weir.api.kafka.UnusableSecretException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.input.source.Source;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.commons.lang3.concurrent.BasicThreadFactory;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Polls the lag, and commits the position to the consumer group, on threads of its own. */
public final class BackgroundTasks implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(BackgroundTasks.class);
    private static final Duration LAG_INTERVAL = Duration.ofSeconds(2);
    /** A group's offsets expire some days after their last commit. */
    private static final Duration GROUP_COMMIT_INTERVAL = Duration.ofMinutes(1);

    private static final Duration LAST_GROUP_COMMIT_TIMEOUT = Duration.ofSeconds(12);

    private final Source source;
    private final ProgressTracker tracker;
    private final ScheduledExecutorService lag = thread("weir-lag");
    private final ScheduledExecutorService groupCommits = thread("weir-group");
    private final AtomicReference<@Nullable GroupOffsets> position = new AtomicReference<>();
    private final AtomicBoolean groupCommitQueued = new AtomicBoolean();

    /** Runs {@code afterLag} after each poll of the lag. */
    public BackgroundTasks(Source source, ProgressTracker tracker, Runnable afterLag) {
        this.source = source;
        this.tracker = tracker;
        every(LAG_INTERVAL, lag, () -> {
            watchLag();
            afterLag.run();
        });
        every(GROUP_COMMIT_INTERVAL, groupCommits, this::commitToGroupNow);
    }

    /** Returns at once. If positions come faster than the broker takes them, only the latest is committed. */
    public void commitToGroup(GroupOffsets committed) {
        position.set(committed);
        if (!groupCommitQueued.getAndSet(true)) {
            groupCommits.execute(this::commitToGroupNow);
        }
    }

    private void commitToGroupNow() {
        groupCommitQueued.set(false);
        GroupOffsets offsets = position.get();
        if (offsets != null) {
            try {
                tracker.groupCommitEnded(source.commitToGroup(offsets).orElse(null));
            } catch (Failure e) {
                LOG.debug("The brokers are away, which the lag reports", e);
            }
        }
    }

    private void watchLag() {
        try {
            tracker.sawSource(source.availableOffsets());
            Offsets lagging = tracker.lagging();
            tracker.sawOldestUnread(lagging.partitions().isEmpty() ? Optional.empty() : source.oldestAt(lagging));
        } catch (Failure | UnusableSecretException e) {
            if (!lag.isShutdown()) {
                tracker.lostSource(Failure.explain(e));
            }
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The task handles its own failures, and ends with its thread.
    private static void every(Duration interval, ScheduledExecutorService thread, Runnable task) {
        thread.scheduleWithFixedDelay(
                () -> {
                    try {
                        task.run();
                    } catch (RuntimeException e) {
                        LOG.warn("A background task failed, and will run again", e);
                    }
                },
                interval.toMillis(),
                interval.toMillis(),
                TimeUnit.MILLISECONDS);
    }

    private static ScheduledExecutorService thread(String name) {
        return Executors.newSingleThreadScheduledExecutor(
                BasicThreadFactory.builder().namingPattern(name).daemon(true).build());
    }

    /** Waits a limited time for the last position to reach the broker. */
    @Override
    public void close() {
        lag.shutdown();
        groupCommits.shutdown();
        try {
            if (!groupCommits.awaitTermination(LAST_GROUP_COMMIT_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)) {
                LOG.warn("The last position did not reach the consumer group in time.");
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
