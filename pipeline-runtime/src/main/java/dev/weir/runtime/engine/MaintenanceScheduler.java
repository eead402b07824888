package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.UpkeepSpec;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.output.table.TableWriter;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.output.upkeep.Upkeep;
import dev.weir.runtime.spark.task.TimeLimit;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Runs table maintenance between batches, and reports the table's status. It does nothing for a table that needs no maintenance. */
final class MaintenanceScheduler {
    /** How long a pipeline with {@code trigger.once} spends on maintenance before it exits. */
    private static final Duration FINAL_MAINTENANCE = Duration.ofMinutes(1);

    private final Engine engine;
    private @Nullable Upkeep upkeep;

    MaintenanceScheduler(Engine engine) {
        this.engine = engine;
    }

    /** Takes the table after it was opened again, or the route's schema has changed. The timings that pace the maintenance are kept. */
    void attach(TableWriter writer, Route route) throws IOException {
        Optional<ManagedTable> table = writer.maintenance(route.output());
        if (table.isPresent() && upkeep != null) {
            upkeep.switchTo(table.get());
        } else if (table.isPresent()) {
            PipelineComponents components = engine.components();
            boolean compacts = requireNonNullElse(components.spec().upkeep(), UpkeepSpec.DEFAULTS)
                    .compact();
            upkeep = new Upkeep(
                    table.get(), compacts, components.volume(), TimeLimit.of(components.spark()), engine.clock());
        }
        report();
    }

    void batchCommitted() {
        Optional.ofNullable(upkeep).ifPresent(Upkeep::batchCommitted);
        report();
    }

    /** Runs at most one step, because the next batch is waiting. */
    void duringBacklog() {
        step(true);
    }

    /** Runs one step if any is due, and further ones until the next batch. */
    void runUntil(Instant nextBatch) {
        boolean more = step(false);
        while (more && engine.clock().instant().isBefore(nextBatch)) {
            more = step(false);
        }
    }

    /** Removes expired history at once, because that may free a full volume. */
    void makeRoom() {
        Optional.ofNullable(upkeep).ifPresent(Upkeep::checkNow);
        runUntil(Instant.MAX);
    }

    void beforeExit() {
        Optional.ofNullable(upkeep).ifPresent(Upkeep::checkNow);
        runUntil(engine.clock().instant().plus(FINAL_MAINTENANCE));
    }

    boolean step(boolean backlog) {
        boolean ran = upkeep != null && !engine.stop().isRequested() && upkeep.step(backlog);
        if (ran) {
            report();
        }
        return ran;
    }

    private void report() {
        if (upkeep != null) {
            engine.tracker().sawTable(upkeep.status(), upkeep.warnings());
        }
    }
}
