package dev.weir.runtime.engine.progress;

import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.commons.lang3.concurrent.BasicThreadFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Repeats a task on a daemon thread of its own. */
public final class Periodic {
    private static final Logger LOG = LoggerFactory.getLogger(Periodic.class);

    private Periodic() {}

    /** The task runs until the thread is shut down, also after it has failed. */
    @SuppressWarnings("FutureReturnValueIgnored") // The task handles its own failures, and ends with its thread.
    public static ScheduledExecutorService start(String name, Duration interval, Runnable task) {
        ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor(
                BasicThreadFactory.builder().namingPattern(name).daemon(true).build());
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
        return thread;
    }
}
