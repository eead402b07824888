package dev.weir.runtime.engine;

import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.engine.backup.Backups;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.progress.ProgressTracker;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;

/** Runs a pipeline. A route that waits for something outside starts over from the checkpoint, just as a new process would. */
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
        Optional<Backups> backups = components
                .backupStore()
                .map(store -> new Backups(store, components.spec(), components.volume(), clock, tracker::sawBackup));
        try (var route = new RouteRunner(this, backups)) {
            while (!stop.isRequested()) {
                RouteRunner.Status status = route.run();
                if (status != RouteRunner.Status.WAITING) {
                    return status == RouteRunner.Status.COMPLETED;
                }
                stop.await(RETRY_PAUSE);
            }
            return false;
        } finally {
            backups.ifPresent(Backups::close);
        }
    }

    AvailableOffsets askSource() {
        AvailableOffsets available = components.source().availableOffsets();
        tracker.sawSource(available);
        return available;
    }
}
