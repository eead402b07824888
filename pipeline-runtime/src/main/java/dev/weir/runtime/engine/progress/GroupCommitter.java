package dev.weir.runtime.engine.progress;

import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Maps;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.input.source.Source;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Commits the position of each table to the consumer group, on a thread of its own. */
public final class GroupCommitter implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(GroupCommitter.class);

    /** A group's offsets expire some days after their last commit. */
    private static final Duration REFRESH_INTERVAL = Duration.ofMinutes(1);

    private static final Duration LAST_COMMIT_TIMEOUT = Duration.ofSeconds(12);

    private final Source source;
    private final ProgressTracker tracker;
    private final ScheduledExecutorService thread;
    private final Map<String, GroupOffsets> positions = new HashMap<>();
    private final Set<String> unsent = new HashSet<>();

    public GroupCommitter(Source source, ProgressTracker tracker) {
        this.source = source;
        this.tracker = tracker;
        this.thread = Periodic.start("weir-group", REFRESH_INTERVAL, this::refresh);
    }

    /** Returns at once. If a table's positions come faster than the broker takes them, only the latest is committed. */
    public synchronized void commit(@Nullable String table, GroupOffsets position) {
        String key = requireNonNullElse(table, "");
        if (position.equals(positions.put(key, position))) {
            return;
        }
        if (unsent.isEmpty()) {
            thread.execute(() -> send(takeUnsent()));
        }
        unsent.add(key);
    }

    private synchronized List<GroupOffsets> takeUnsent() {
        List<GroupOffsets> due =
                List.copyOf(Maps.filterKeys(positions, unsent::contains).values());
        unsent.clear();
        return due;
    }

    private synchronized List<GroupOffsets> all() {
        return List.copyOf(positions.values());
    }

    private void refresh() {
        send(all());
    }

    private void send(List<GroupOffsets> due) {
        try {
            if (!due.isEmpty()) {
                tracker.groupCommitEnded(source.commitToGroup(due).orElse(null));
            }
        } catch (Failure e) {
            LOG.debug("The brokers are away, which the lag reports", e);
        }
    }

    /** Waits a limited time for the last positions to reach the broker. */
    @Override
    public void close() {
        thread.shutdown();
        try {
            if (!thread.awaitTermination(LAST_COMMIT_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)) {
                LOG.warn("The last position did not reach the consumer group in time.");
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
