package dev.weir.runtime.engine;

import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.engine.backup.Backups;
import dev.weir.runtime.engine.components.PipelineComponents;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;

/** Runs a pipeline. A route that waits for something outside starts over from the checkpoint, just as a new process would. */
public record Engine(PipelineComponents components, EngineListener listener, StopSignal stop, Clock clock) {
    private static final Duration RETRY_PAUSE = Duration.ofSeconds(2);

    /** Returns true when a {@code once} pipeline has finished, and false when it was stopped. */
    public boolean run() throws IOException {
        Optional<Backups> backups = components
                .backupStore()
                .map(store -> new Backups(store, components.spec(), components.volume(), clock, listener::sawBackup));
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
        listener.sawSource(available);
        return available;
    }
}
