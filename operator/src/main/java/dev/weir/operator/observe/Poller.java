package dev.weir.operator.observe;

import dev.weir.operator.model.StreamPipeline;
import io.javaoperatorsdk.operator.processing.event.Event;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import io.javaoperatorsdk.operator.processing.event.source.AbstractEventSource;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/** Polls at an interval, outside the reconcile threads, and triggers a reconcile when the result changes. */
abstract class Poller extends AbstractEventSource<Void, StreamPipeline> {
    private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
    private final Duration interval;

    Poller(String name, Duration interval) {
        super(Void.class, name);
        this.interval = interval;
    }

    /** Starts one round of polls. It must neither block nor throw. */
    abstract void pollAll();

    final void triggerReconcile(ResourceID pipeline) {
        getEventHandler().handleEvent(new Event(pipeline));
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // The task ends with the timer.
    public void start() {
        super.start();
        timer.scheduleAtFixedRate(this::pollAll, 0, interval.toMillis(), TimeUnit.MILLISECONDS);
    }

    @Override
    public Set<Void> getSecondaryResources(StreamPipeline pipeline) {
        return Set.of();
    }

    @Override
    public void stop() {
        timer.shutdownNow();
        super.stop();
    }
}
