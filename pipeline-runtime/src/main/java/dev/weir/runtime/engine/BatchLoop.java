package dev.weir.runtime.engine;

import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.engine.recovery.Replay;
import dev.weir.runtime.engine.recovery.ResumePoint;
import dev.weir.runtime.input.evolution.SourceSchema;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Plans and runs a route's batches under one schema, until the pipeline ends or a batch has to be planned again. */
final class BatchLoop {
    private final Engine engine;
    private final PipelineComponents components;

    private final RouteMemory memory;
    private final Route route;
    private final ResumePoint start;
    private final BatchRunner runner;
    private Commit last;

    private BatchLoop(Engine engine, RouteMemory memory, Route route, ResumePoint start, BatchRunner runner) {
        this.engine = engine;
        this.components = engine.components();

        this.memory = memory;
        this.route = route;
        this.start = start;
        this.runner = runner;
        this.last = start.last();
    }

    static LoopEnd run(Engine engine, RouteMemory memory, Route route, ResumePoint start) throws IOException {
        try (var runner = new BatchRunner(engine, route, start.fingerprint())) {
            return new BatchLoop(engine, memory, route, start, runner).run();
        }
    }

    private LoopEnd run() throws IOException {
        memory.maintenance.attach(start.table(), route);
        AvailableOffsets atStart = engine.askSource();
        last = new UnreadRecords(components, route, start.fingerprint()).recordIn(last, atStart);
        Optional<LoopEnd> early =
                start.replay().isPresent() ? catchUp(start.replay().get()) : Optional.empty();
        if (early.isEmpty() && components.plan().migratesTable()) {
            early = migrate();
        }
        if (early.isPresent()) {
            return early.get();
        }
        try (var table = new TableSteps(components, route, start)) {

            if (memory.backups.isPresent()) {
                memory.backups.get().resume(start.queryId(), components.checkpoint());
            }
            LoopEnd end = runBatches(table, atStart);
            if (!(end instanceof LoopEnd.PlanAgain)) {
                memory.backups.ifPresent(backups -> backups.finish(start.queryId(), last));
            }
            return end;
        }
    }

    /** Runs the batches that the table has and the checkpoint lacks. Returns the loop's end if that comes first. */
    private Optional<LoopEnd> catchUp(Replay replay) throws IOException {
        while (last.batchId() < replay.marker().batchId()) {
            if (engine.stop().isRequested()) {
                return Optional.of(new LoopEnd.Stopped());
            }
            BatchPlan plan = replay.planAfter(last);
            engine.tracker()
                    .restoring("The checkpoint is behind the sink, and catches up: batch " + plan.batchId() + " of "
                            + replay.marker().batchId() + ".");
            if (!(runner.replay(plan, last, replay) instanceof BatchResult.Committed committed)) {
                return Optional.of(new LoopEnd.PlanAgain(
                        schemaFollower().evolveFor(route, plan, false).route(), last));
            }
            last = committed.commit();
        }
        engine.listener().resumed(last);
        return Optional.empty();
    }

    /** Migrates the table to the route's schema. If the table already has a later schema, the route is compiled for that one instead. */
    private Optional<LoopEnd> migrate() throws IOException {
        var migrator = new Migrator(components, route, start.table(), start.queryId(), engine.clock());
        SourceSchema applied = migrator.applied(last);
        if (applied.overriddenBy(components.spec()).history().lastNumber()
                > route.schema().history().lastNumber()) {
            return Optional.of(new LoopEnd.PlanAgain(components.compile(applied).orElseThrow(), last));
        }
        Commit migrated = migrator.run(last, applied);
        if (!migrated.equals(last)) {
            last = migrated;
            engine.listener().resumed(last);
        }
        return Optional.empty();
    }

    private LoopEnd runBatches(TableSteps table, AvailableOffsets atStart) throws IOException {
        boolean once = components.spec().trigger().once();
        for (boolean first = true; !engine.stop().isRequested(); first = false) {
            AvailableOffsets available = first ? atStart : engine.askSource();
            Instant now = engine.clock().instant();
            Optional<BatchPlan> plan =
                    planner().next(last, unfinishedWork(first), available, once ? atStart : available, now);
            Instant began = engine.clock().instant();
            pruneDeadLetters();
            if (plan.isPresent()) {
                BatchResult result = runner.run(
                        plan.get(),
                        last,
                        table,
                        memory.bounds,
                        memory.backups
                                .map(backups -> backups.trailOf(plan.get()))
                                .orElse(List.of()));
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
            if (!awaitNextBatch(planner().nextBatchAt(last, plan, available, now))) {
                return new LoopEnd.Completed();
            }
        }
        return new LoopEnd.Stopped();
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
    private LoopEnd planAgain(BatchResult result, BatchPlan plan) throws IOException {
        if (result instanceof BatchResult.TooLarge tooLarge) {
            memory.bounds = memory.bounds.shrunkTo(tooLarge.share(), plan);
            if (tooLarge.failure() != null) {
                throw tooLarge.failure();
            }
            return new LoopEnd.PlanAgain(route, last);
        }
        if (result instanceof BatchResult.TooShort tooShort) {
            boolean hasMore = plan.until().distanceTo(engine.askSource().ends()) > 0;
            memory.bounds = memory.bounds.extended().filter(any -> hasMore).orElseThrow(tooShort::stall);
            return new LoopEnd.PlanAgain(route, last);
        }
        SchemaDiscovery.Evolved evolved = schemaFollower().evolveFor(route, plan, memory.bounds.extensions() == 0);
        memory.bounds = memory.bounds.endingAt(evolved.end());
        return new LoopEnd.PlanAgain(evolved.route(), last);
    }

    /** Maintains the table until the next batch is due. Returns false if there will be none. */
    private boolean awaitNextBatch(Optional<Instant> due) {
        if (due.isEmpty()) {
            memory.maintenance.beforeExit();
        } else if (due.get().equals(Planner.AT_ONCE)) {
            memory.maintenance.duringBacklog();
        } else {
            memory.maintenance.runUntil(due.get());
            engine.stop().await(Duration.between(engine.clock().instant(), due.get()));
        }
        return due.isPresent();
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
}
