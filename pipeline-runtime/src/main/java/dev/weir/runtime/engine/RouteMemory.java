package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.engine.backup.Backups;
import dev.weir.runtime.engine.lookup.BatchLookups;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a route remembers from one {@link BatchLoop} to the next. None of it is needed for a right result, so none of it is stored. */
final class RouteMemory {
    final MaintenanceScheduler maintenance;
    final Optional<Backups> backups;
    final BatchLookups lookups;
    BatchBounds bounds;
    private @Nullable Instant failingSince;

    RouteMemory(BatchBounds bounds, MaintenanceScheduler maintenance, Optional<Backups> backups, BatchLookups lookups) {
        this.lookups = lookups;
        this.bounds = bounds;
        this.maintenance = maintenance;
        this.backups = backups;
    }

    /** Returns how long the route has been failing. */
    Duration failed(Instant now, boolean tableTookNoRows) {
        bounds = bounds.afterFailure(tableTookNoRows);
        failingSince = requireNonNullElse(failingSince, now);
        return Duration.between(failingSince, now);
    }

    /** A batch has committed, or there was none to run. */
    void succeeded() {
        failingSince = null;
        bounds = bounds.afterSuccess();
    }
}
