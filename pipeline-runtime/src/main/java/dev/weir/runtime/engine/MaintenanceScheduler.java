package dev.weir.runtime.engine;

import dev.weir.api.spec.UpkeepSpec;
import dev.weir.api.status.TableStatus;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.output.table.TableWriter;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.output.upkeep.PurgeSchedule;
import dev.weir.runtime.output.upkeep.Upkeep;
import dev.weir.runtime.output.upkeep.ValueCopy;
import dev.weir.runtime.output.upsert.OldRowValues;
import dev.weir.runtime.spark.task.TimeLimit;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs table maintenance between batches, purges the volume's copies of rows, and reports the table's status. */
final class MaintenanceScheduler {
    /** How long a pipeline with {@code trigger.once} spends on maintenance before it exits. */
    private static final Duration FINAL_MAINTENANCE = Duration.ofMinutes(1);

    private static final Logger LOG = LoggerFactory.getLogger(MaintenanceScheduler.class);
    private static final Duration RETRY_PAUSE = Duration.ofMinutes(5);

    private final Engine engine;
    private final UpkeepSpec spec;
    private @Nullable Upkeep upkeep;
    private List<ValueCopy> copies = List.of();

    /** When the next of the copies is to be purged. */
    private Optional<Instant> copiesDue = Optional.empty();

    MaintenanceScheduler(Engine engine) {
        this.engine = engine;
        this.spec = engine.components().spec().upkeepOrDefault();
    }

    /** Takes the table after it was opened again, or the route's schema has changed. The timings that pace the maintenance are kept. */
    void attach(TableWriter writer, Route route) throws IOException {
        PipelineComponents components = engine.components();
        copies = Stream.concat(
                        Stream.of(
                                ValueCopy.of(components.volume().cause()),
                                new OldRowValues(components.scratch().keyChanges())),
                        writer.copy().stream())
                .toList();
        Optional<ManagedTable> table = writer.maintenance(route.output());
        if (table.isPresent() && upkeep != null) {
            upkeep.switchTo(table.get());
        } else if (table.isPresent()) {
            var purges = new PurgeSchedule(
                    components.volume(),
                    spec.purgeAfter(),
                    components.checkpoint().lastBatchId() >= 0,
                    engine.clock().instant());
            upkeep = new Upkeep(
                    table.get(),
                    spec.compact(),
                    purges,
                    components.volume(),
                    TimeLimit.of(components.spark()),
                    engine.clock());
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
        boolean ran = !engine.stop().isRequested()
                && ((!backlog && purgeCopies()) || (upkeep != null && upkeep.step(backlog)));
        if (ran) {
            report();
        }
        return ran;
    }

    /** A backlog comes first, as it may hold the second half of a key's change. */
    private boolean purgeCopies() {
        Instant now = engine.clock().instant();
        if (copiesDue.filter(now::isAfter).isEmpty()) {
            return false;
        }
        try {
            for (ValueCopy copy : copies) {
                // Those that are half as old go too, so that steady changes do not bring a purge each.
                if (dueOf(copy).filter(now::isAfter).isPresent()) {
                    copy.purge(now.minus(spec.purgeAfter().dividedBy(2)));
                }
            }
            return true;
        } catch (IOException | Failure e) {
            LOG.warn("The volume's copies of deleted rows stay for now. {}", Failure.explain(e));
            copiesDue = Optional.of(now.plus(RETRY_PAUSE));
            return false;
        }
    }

    private Optional<Instant> dueOf(ValueCopy copy) {
        return Uncheck.get(copy::outdatedSince).map(since -> since.plus(PurgeSchedule.intervalFor(spec.purgeAfter())));
    }

    private void report() {
        copiesDue = copies.stream().flatMap(copy -> dueOf(copy).stream()).min(Comparator.naturalOrder());
        Optional<TableStatus> table = Optional.ofNullable(upkeep).flatMap(Upkeep::status);
        engine.tracker()
                .sawTable(
                        copiesDue
                                .map(due -> table.orElse(TableStatus.NONE).purgedBy(due))
                                .or(() -> table),
                        upkeep == null ? List.of() : upkeep.warnings());
    }
}
