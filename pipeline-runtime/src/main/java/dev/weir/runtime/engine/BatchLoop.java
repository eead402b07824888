package dev.weir.runtime.engine;

import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.engine.recovery.Replay;
import dev.weir.runtime.engine.recovery.ResumePoint;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.output.table.JournalEntry;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/** Plans and runs a route's batches under one schema, one in each step, until a batch has to be planned again. */
final class BatchLoop implements Closeable {
    private final Engine engine;
    private final PipelineComponents components;

    private final RouteMemory memory;
    private final Route route;
    private final ResumePoint start;
    private final BatchRunner runner;
    private Commit last;

    /** Null until the table is ready for new batches. */
    private @Nullable Ready ready;

    private @Nullable TableSteps table;
    private @Nullable Repair repair;
    private boolean first = true;

    private AvailableOffsets atStart = AvailableOffsets.NONE;

    private record Ready(TableSteps table, RepairAgenda repairs) {}

    BatchLoop(Engine engine, RouteMemory memory, Route route, ResumePoint start) {
        this.engine = engine;
        this.components = engine.components();

        this.memory = memory;
        this.route = route;
        this.start = start;
        this.runner = new BatchRunner(engine, route, start.fingerprint(), start.last(), memory.lookups);
        this.last = start.last();
    }

    LoopStep step() throws IOException {
        if (repair != null) {
            return repair.step();
        }
        return ready == null ? begin() : next(ready, engine.askSource());
    }

    private LoopStep next(Ready now, AvailableOffsets available) throws IOException {
        repair = now.repairs().due(last).orElse(null);
        if (repair == null) {
            return runBatch(now, available);
        }
        runner.unloadState();
        return repair.step();
    }

    /** Brings the checkpoint and the table's schema up to date, and then runs the first batch. */
    private LoopStep begin() throws IOException {
        memory.maintenance.attach(start.table(), route);
        atStart = engine.askSource();
        last = new UnreadRecords(components, route, start.fingerprint(), last).record(atStart);
        if (start.replay().isPresent()) {
            return catchUp(start.replay().get());
        }
        DurableFiles.deleteTree(components.checkpoint().restoredLookups());
        memory.lookups.load();
        Optional<LoopStep> early = components.plan().migratesTable() ? migrate() : Optional.empty();
        if (early.isPresent()) {
            return early.get();
        }
        table = new TableSteps(components, route, start);
        ready = new Ready(table, new RepairAgenda(new OpenTable(engine, memory, route, start, table), last));
        last = ready.repairs().settle(ready.repairs().withProvenance(last));
        if (memory.backups.isPresent()) {
            memory.backups.get().resume(start.queryId(), components.checkpoint());
        }
        return engine.stop().isRequested() ? new Step.AtOnce() : next(ready, atStart);
    }

    /** Makes a last backup, when no further step will follow. */
    void finish() {
        if (ready != null && !last.repairs().awaitsASweep()) {
            memory.backups.ifPresent(backups -> backups.finish(start.queryId(), last));
        }
    }

    /** Runs the batches that the table has and the checkpoint lacks. */
    private LoopStep catchUp(Replay replay) throws IOException {
        while (last.batchId() < replay.marker().batchId()) {
            if (engine.stop().isRequested()) {
                return new Step.AtOnce();
            }
            BatchPlan plan = replay.planAfter(last);
            engine.tracker()
                    .restoring("The checkpoint is behind the sink, and catches up: batch " + plan.batchId() + " of "
                            + replay.marker().batchId() + ".");
            if (!(runner.replay(plan, last, replay) instanceof BatchResult.Committed committed)) {
                return new LoopStep.PlanAgain(
                        schemaFollower().evolveFor(route, plan, false).route(), last);
            }
            last = committed.commit();
        }
        return new LoopStep.PlanAgain(route, last);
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

    private LoopStep runBatch(Ready into, AvailableOffsets held) throws IOException {
        Instant now = engine.clock().instant();
        // The records from endAt on are no backlog, which would hold the watermark back.
        Offsets end = Planner.endOf(components.spec(), components.source(), held, last);
        AvailableOffsets available = held.endingAt(end);
        AvailableOffsets limit = components.spec().trigger().once() ? atStart.endingAt(end) : available;
        Planner.Unfinished unfinished = unfinishedWork();
        Optional<BatchPlan> plan = planner()
                .next(last, unfinished, available, limit, now)
                .map(next -> Uncheck.get(() -> withLookups(next, unfinished.interrupted())));
        first = false;
        if (plan.isPresent() && !memory.lookups.suit(route.query().rules().lookups())) {
            return new LoopStep.PlanAgain(components.compile(route.schema()).orElseThrow(), last);
        }
        Instant began = engine.clock().instant();
        pruneDeadLetters();
        if (plan.isPresent()) {
            List<JournalEntry> trail =
                    memory.backups.map(backups -> backups.trailOf(plan.get())).orElse(List.of());
            BatchResult result = runner.run(plan.get(), last, into.table(), memory.bounds, trail);
            if (result instanceof BatchResult.Truncated found) {
                return into.repairs().truncated(found.truncate(), plan.get(), last);
            }
            if (!(result instanceof BatchResult.Committed committed)) {
                return planAgain(result, plan.get());
            }
            committed(
                    plan.get(),
                    committed,
                    Duration.between(began, engine.clock().instant()));
            last = into.repairs().settle(last);
        } else {
            memory.succeeded();
            engine.listener().caughtUp();
        }
        memory.backups.ifPresent(backups -> backups.uploadIfDue(start.queryId(), last));
        Optional<Instant> due = planner().nextBatchAt(last, plan, available, now);
        if (due.isEmpty()) {
            return into.repairs().completed(last);
        }
        return due.get().equals(Planner.AT_ONCE) ? new Step.AtOnce() : new Step.Due(due.get());
    }

    private BatchPlan withLookups(BatchPlan plan, Optional<BatchPlan> interrupted) throws IOException {
        BatchPlan pinned = memory.lookups.pin(plan, interrupted);
        BatchPlan scouted = memory.lookups.suit(route.query().rules().lookups())
                ? memory.lookups.scouted(pinned, () -> runner.scout(pinned, last, memory.bounds))
                : pinned;
        memory.backups.ifPresent(backups -> backups.secure(
                start.queryId(),
                last,
                scouted.lookupsOrNone().files().stream()
                        .map(components.lookups().folder()::resolve)
                        .toList()));
        return scouted;
    }

    /** Only a loop's first batch can have been interrupted. */
    private Planner.Unfinished unfinishedWork() throws IOException {
        return new Planner.Unfinished(
                first ? components.checkpoint().interruptedPlan(last.batchId() + 1) : Optional.empty(),
                components
                        .deadLetters()
                        .nextRedrive(last.redrive(), last.batchId(), start.queryId(), memory.bounds.offsets()));
    }

    private void committed(BatchPlan plan, BatchResult.Committed result, Duration took) throws IOException {
        last = result.commit();
        memory.lookups.release();
        memory.backups.ifPresent(backups -> backups.committed(plan));
        pruneDeadLetters();
        memory.succeeded();
        memory.bounds = memory.bounds.afterCommit(result.hadRoom(), took);
        memory.maintenance.batchCommitted();
        engine.listener().committed(last, took);
    }

    /** Changes the schema or the bounds, so that the next plan of a batch gets further than this one did. */
    private LoopStep planAgain(BatchResult result, BatchPlan plan) throws IOException {
        if (result instanceof BatchResult.LookupsOutdated) {
            return new LoopStep.PlanAgain(route, last);
        }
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
    public void close() throws IOException {
        try {
            if (repair != null) {
                repair.close();
            }
        } finally {
            Optional.ofNullable(table).ifPresent(TableSteps::close);
            runner.unloadState();
        }
    }
}
