package dev.weir.runtime.engine;

import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.engine.recovery.Replay;
import dev.weir.runtime.engine.recovery.ResumePoint;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.output.table.JournalEntry;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Plans and runs a route's batches under one schema, one in each step, until a batch has to be planned again. */
final class BatchLoop implements AutoCloseable {
    private final Engine engine;
    private final PipelineComponents components;

    private final RouteMemory memory;
    private final Route route;
    private final ResumePoint start;
    private final BatchRunner runner;
    private Commit last;

    /** Null until the table is ready for new batches. */
    private @Nullable TableSteps table;

    private AvailableOffsets atStart = AvailableOffsets.NONE;

    BatchLoop(Engine engine, RouteMemory memory, Route route, ResumePoint start) {
        this.engine = engine;
        this.components = engine.components();

        this.memory = memory;
        this.route = route;
        this.start = start;
        this.runner = new BatchRunner(engine, route, start.fingerprint());
        this.last = start.last();
    }

    LoopStep step() throws IOException {
        return table == null ? begin() : runBatch(table, engine.askSource(), false);
    }

    /** Brings the checkpoint and the table's schema up to date, and then runs the first batch. */
    private LoopStep begin() throws IOException {
        memory.maintenance.attach(start.table(), route);
        atStart = engine.askSource();
        last = new UnreadRecords(components, route, start.fingerprint()).recordIn(last, atStart);
        Optional<LoopStep> early =
                start.replay().isPresent() ? catchUp(start.replay().get()) : Optional.empty();
        if (early.isEmpty() && components.plan().migratesTable()) {
            early = migrate();
        }
        if (early.isPresent()) {
            return early.get();
        }
        table = new TableSteps(components, route, start);
        if (memory.backups.isPresent()) {
            memory.backups.get().resume(start.queryId(), components.checkpoint());
        }
        return engine.stop().isRequested() ? new Step.AtOnce() : runBatch(table, atStart, true);
    }

    /** Makes a last backup, when no further step will follow. */
    void finish() {
        if (table != null) {
            memory.backups.ifPresent(backups -> backups.finish(start.queryId(), last));
        }
    }

    /** Runs the batches that the table has and the checkpoint lacks. Returns the step's result if it ends there. */
    private Optional<LoopStep> catchUp(Replay replay) throws IOException {
        while (last.batchId() < replay.marker().batchId()) {
            if (engine.stop().isRequested()) {
                return Optional.of(new Step.AtOnce());
            }
            BatchPlan plan = replay.planAfter(last);
            engine.tracker()
                    .restoring("The checkpoint is behind the sink, and catches up: batch " + plan.batchId() + " of "
                            + replay.marker().batchId() + ".");
            if (!(runner.replay(plan, last, replay) instanceof BatchResult.Committed committed)) {
                return Optional.of(new LoopStep.PlanAgain(
                        schemaFollower().evolveFor(route, plan, false).route(), last));
            }
            last = committed.commit();
        }
        engine.listener().resumed(last);
        return Optional.empty();
    }

    /** Migrates the table to the route's schema. If the table already has a later schema, the route is compiled for that one instead. */
    private Optional<LoopStep> migrate() throws IOException {
        var migrator = new Migrator(components, route, start.table(), start.queryId(), engine.clock());
        SourceSchema applied = migrator.applied(last);
        if (applied.overriddenBy(components.spec()).history().lastNumber()
                > route.schema().history().lastNumber()) {
            return Optional.of(
                    new LoopStep.PlanAgain(components.compile(applied).orElseThrow(), last));
        }
        Commit migrated = migrator.run(last, applied);
        if (!migrated.equals(last)) {
            last = migrated;
            engine.listener().resumed(last);
        }
        return Optional.empty();
    }

    private LoopStep runBatch(TableSteps into, AvailableOffsets available, boolean first) throws IOException {
        Instant now = engine.clock().instant();
        AvailableOffsets limit = components.spec().trigger().once() ? atStart : available;
        Optional<BatchPlan> plan = planner().next(last, unfinishedWork(first), available, limit, now);
        Instant began = engine.clock().instant();
        pruneDeadLetters();
        if (plan.isPresent()) {
            List<JournalEntry> trail =
                    memory.backups.map(backups -> backups.trailOf(plan.get())).orElse(List.of());
            BatchResult result = runner.run(plan.get(), last, into, memory.bounds, trail);
            if (!(result instanceof BatchResult.Committed committed)) {
                return planAgain(result, plan.get());
            }
            committed(
                    plan.get(),
                    committed,
                    Duration.between(began, engine.clock().instant()));
        } else {
            memory.succeeded();
            engine.listener().caughtUp();
        }
        memory.backups.ifPresent(backups -> backups.uploadIfDue(start.queryId(), last));
        return planner()
                .nextBatchAt(last, plan, available, now)
                .<Step>map(due -> due.equals(Planner.AT_ONCE) ? new Step.AtOnce() : new Step.Due(due))
                .orElseGet(Step.Completed::new);
    }

    /** Only a loop's first batch can have been interrupted. */
    private Planner.Unfinished unfinishedWork(boolean first) throws IOException {
        return new Planner.Unfinished(
                first ? components.checkpoint().interruptedPlan(last.batchId() + 1) : Optional.empty(),
                components
                        .deadLetters()
                        .nextRedrive(last.redrive(), last.batchId(), start.queryId(), memory.bounds.offsets()));
    }

    private void committed(BatchPlan plan, BatchResult.Committed result, Duration took) throws IOException {
        last = result.commit();
        memory.backups.ifPresent(backups -> backups.committed(plan));
        pruneDeadLetters();
        memory.succeeded();
        memory.bounds = memory.bounds.afterCommit(result.hadRoom(), took);
        memory.maintenance.batchCommitted();
        engine.listener().committed(last, took);
    }

    /** Changes the schema or the bounds, so that the next plan of a batch gets further than this one did. */
    private LoopStep planAgain(BatchResult result, BatchPlan plan) throws IOException {
        if (result instanceof BatchResult.TooLarge tooLarge) {
            memory.bounds = memory.bounds.shrunkTo(tooLarge.share(), plan);
            if (tooLarge.failure() != null) {
                throw tooLarge.failure();
            }
            return new LoopStep.PlanAgain(route, last);
        }
        if (result instanceof BatchResult.TooShort tooShort) {
            boolean hasMore = plan.until().distanceTo(engine.askSource().ends()) > 0;
            memory.bounds = memory.bounds.extended().filter(any -> hasMore).orElseThrow(tooShort::stall);
            return new LoopStep.PlanAgain(route, last);
        }
        SchemaDiscovery.Evolved evolved = schemaFollower().evolveFor(route, plan, memory.bounds.extensions() == 0);
        memory.bounds = memory.bounds.endingAt(evolved.end());
        return new LoopStep.PlanAgain(evolved.route(), last);
    }

    private void pruneDeadLetters() throws IOException {
        if (last.redrive().isDoneFor(components.spec().deadLetter().redrive())) {
            components.deadLetters().prune(engine.clock().instant());
        }
        components.deadLetters().status().ifPresent(engine.tracker()::sawDeadLetters);
    }

    private Planner planner() {
        return Planner.of(components, memory.bounds, engine.clock());
    }

    private SchemaDiscovery schemaFollower() {
        return new SchemaDiscovery(components, last, start.queryId());
    }

    @Override
    public void close() {
        try (runner) {
            Optional.ofNullable(table).ifPresent(TableSteps::close);
        }
    }
}
