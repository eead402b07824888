package dev.weir.runtime.engine;

import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.progress.ProgressTracker;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;

/** Runs a pipeline with one table. A route that waits for something outside starts over from the checkpoint, just as a new process would. */
public record Engine(
        PipelineComponents components, ProgressTracker tracker, EngineListener listener, StopSignal stop, Clock clock) {
    private static final Duration RETRY_PAUSE = Duration.ofSeconds(2);

    /** For a run whose status nobody reads, and that ends by itself. */
    public static Engine standalone(PipelineComponents components, EngineListener listener) {
        Clock clock = Clock.systemUTC();
        return new Engine(
                components, new ProgressTracker(components.spec(), "", clock), listener, new StopSignal(), clock);
    }

    /** Returns true when a {@code once} pipeline has finished, and false when it was stopped. */
    public boolean run() throws IOException {
        try (var route = new RouteRunner(this)) {
            Step step = new Step.AtOnce();
            while (!(step instanceof Step.Completed) && !stop.await(pauseAfter(step))) {
                step = route.maintainAfter(route.step());
            }
            route.finish();
            return step instanceof Step.Completed;
        }
    }

    private Duration pauseAfter(Step step) {
        if (step instanceof Step.Due due) {
            return Duration.between(clock.instant(), due.at());
        }
        return step instanceof Step.Waiting ? RETRY_PAUSE : Duration.ZERO;
    }

    AvailableOffsets askSource() {
        AvailableOffsets available = components.source().availableOffsets();
        tracker.sawSource(available);
        return available;
    }
}
