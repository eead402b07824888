package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.UpkeepSpec;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.Maintained;
import dev.weir.runtime.output.upkeep.Upkeep;
import dev.weir.runtime.spark.task.TimeLimit;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Fits a table's upkeep between the batches, and reports on the table. For any other sink it does nothing. */
final class Caretaker {
    /** What a pipeline that runs once spends on upkeep at its end. */
    private static final Duration LAST_ROUND = Duration.ofMinutes(1);

    private final PipelineComponents components;
    private final EngineListener listener;
    private final StopSignal stop;
    private final Clock clock;
    private @Nullable Upkeep upkeep;

    Caretaker(Engine engine) {
        this.components = engine.components();
        this.listener = engine.listener();
        this.stop = engine.stop();
        this.clock = engine.clock();
    }

    /** Whenever the route has bound its table anew. What upkeep has learnt of its pace stays. */
    void attach(Binding binding) throws IOException {
        if (binding instanceof Maintained table) {
            if (upkeep == null) {
                boolean compacts = requireNonNullElse(components.spec().upkeep(), UpkeepSpec.DEFAULTS)
                        .compact();
                upkeep = new Upkeep(
                        table.maintenance(), compacts, components.volume(), TimeLimit.of(components.spark()), clock);
            } else {
                upkeep.switchTo(table.maintenance());
            }
        }
        report();
    }

    void batchCommitted() {
        Optional.ofNullable(upkeep).ifPresent(Upkeep::batchCommitted);
        report();
    }

    /** While the next batch is waiting. */
    void duringBacklog() {
        step(true);
    }

    /** Takes a step that is due, and more while there is time. */
    void until(Instant nextBatch) {
        boolean more = step(false);
        while (more && clock.instant().isBefore(nextBatch)) {
            more = step(false);
        }
    }

    /** A table on a full volume may hold history that is due to go. */
    void makeRoom() {
        Optional.ofNullable(upkeep).ifPresent(Upkeep::lookNow);
        step(false);
    }

    void beforeTheEnd() {
        Optional.ofNullable(upkeep).ifPresent(Upkeep::lookNow);
        until(clock.instant().plus(LAST_ROUND));
    }

    private boolean step(boolean backlog) {
        boolean took = upkeep != null && !stop.isRequested() && upkeep.step(backlog);
        if (took) {
            report();
        }
        return took;
    }

    private void report() {
        if (upkeep != null) {
            listener.sawTable(upkeep.status(), upkeep.warnings());
        }
    }
}
