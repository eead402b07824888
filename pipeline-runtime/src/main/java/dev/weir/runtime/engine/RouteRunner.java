package dev.weir.runtime.engine;

import dev.weir.api.spec.TriggerSpec;
import dev.weir.api.status.Health;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.engine.backup.Backups;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.engine.lookup.BatchLookups;
import dev.weir.runtime.engine.recovery.Recovery;
import dev.weir.runtime.engine.recovery.ResumePoint;
import dev.weir.runtime.output.fit.TableNotReadyException;
import dev.weir.runtime.output.table.RouteState;
import dev.weir.runtime.output.table.Sink;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.apache.commons.io.function.IOSupplier;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/**
 * Runs a route one step at a time, and holds what outlasts its failures: its schema, the size of its batches, and the pace of its table's maintenance.
 * It recovers in its first step and after each failure, and starts a new {@link BatchLoop} whenever a batch has to be planned again. Any thread may
 * take the next step, but only one at a time.
 */
public final class RouteRunner implements Closeable {
    /** A batch of at most so many offsets takes little memory, and less time for its records than for its commit. */
    public static final long SMALL_BATCH = 20_000;

    /** Under {@code trigger.once} the retries end soon, because someone is waiting for the exit code. */
    public static final Duration MAX_OUTAGE_UNDER_ONCE = Duration.ofSeconds(20);

    private final Engine engine;
    private final PipelineComponents components;
    private final Sink sink;
    private final RouteMemory memory;
    private final Resyncs resyncs;
    private Optional<Route> route;
    private @Nullable ResumePoint point;
    private @Nullable BatchLoop loop;

    public RouteRunner(Engine engine) {
        this.engine = engine;
        this.components = engine.components();
        this.route = components.declaredRoute();
        this.resyncs = new Resyncs(engine);
        PipelinePlan plan = components.plan();
        this.sink = new Sink(components.connector(), components.spark(), plan, plan.id(), components.scratch());
        this.memory = new RouteMemory(
                BatchBounds.of(components.spec(), plan, components.connector().maxUpserts()),
                new MaintenanceScheduler(engine),
                components
                        .backupStore()
                        .map(store -> new Backups(
                                store,
                                components.spec(),
                                components.volume(),
                                engine.clock(),
                                engine.tracker()::sawBackup)),
                new BatchLookups(
                        components.lookups(),
                        components.spec(),
                        components.volume().ofTable(plan.table()),
                        engine.tracker()::restoring));
    }

    /** Runs the next batch, if there is one. Throws the failure of a route that has stalled, or that has waited too long. */
    public Step step() throws IOException {
        return attempt(() -> {
            try {
                return advance();
            } catch (RuntimeException e) {
                if (point == null || !resyncs.avert(e)) {
                    throw e;
                }
                closeLoop();
                point = null;
                // The route may be one for the messages that could not be taken.
                route = components.declaredRoute();
                return new Step.AtOnce();
            }
        });
    }

    Optional<Route> route() {
        return route;
    }

    /** Maintains the table for as long as the last step leaves time. Returns that step, unless the route must now wait. */
    public Step maintainAfter(Step step) throws IOException {
        return attempt(() -> {
            if (step instanceof Step.Due due) {
                memory.maintenance.runUntil(due.at());
            } else if (step instanceof Step.AtOnce) {
                memory.maintenance.duringBacklog();
            } else if (step instanceof Step.Completed) {
                memory.maintenance.beforeExit();
            }
            return step;
        });
    }

    /** Takes one step of maintenance if one is due, and returns whether it did. */
    public boolean maintainOnce(boolean backlog) {
        SparkSession.setActiveSession(components.spark());
        return loop != null && memory.maintenance.step(backlog);
    }

    /** Makes a last backup, when no further step will follow. */
    public void finish() {
        Optional.ofNullable(loop).ifPresent(BatchLoop::finish);
    }

    private Step attempt(IOSupplier<Step> work) throws IOException {
        SparkSession.setActiveSession(components.spark());
        try {
            return work.get();
        } catch (Exception e) {
            memory.lookups.releaseIfStalled(e);
            closeLoop();
            point = null;
            Situation why = engine.listener().explain(e);
            Duration outage =
                    memory.failed(engine.clock().instant(), Failure.isCausedBy(e, TableNotReadyException.class));
            if (why.reason().health() != Health.WAITING
                    || (components.spec().trigger().once() && outage.compareTo(MAX_OUTAGE_UNDER_ONCE) > 0)) {
                throw e;
            }
            engine.listener().waiting(why);
            if (why.reason() == Reason.VOLUME_FULL
                    && route.isPresent()
                    && sink.current().isPresent()) {
                memory.maintenance.attach(sink.current().get(), route.get());
                memory.maintenance.makeRoom();
            }
            // The table may hold locks, or a transaction on a connection that others share.
            sink.close();
            return new Step.Waiting(why);
        }
    }

    private Step advance() throws IOException {
        // A draft has rows of one schema, so its rebuild must see each new route before a batch runs.
        do {
            ResumePoint current = point == null ? recover() : point;
            LoopStep result = stepAt(current);
            if (result instanceof Step step) {
                return step;
            }
            closeLoop();
            point = null;
            if (result instanceof LoopStep.PlanAgain again) {
                route = Optional.of(again.route());
                resumeAt(recovery().afterAbandonedBatch(current.withLast(again.last())));
            }
        } while (!engine.stop().isRequested() && !components.isDraft());
        return new Step.AtOnce();
    }

    private LoopStep stepAt(ResumePoint at) throws IOException {
        Optional<LoopStep> waiting = loop == null && at.replay().isEmpty() ? resyncs.await(at) : Optional.empty();
        if (waiting.isPresent()) {
            memory.succeeded();
            return waiting.get();
        }
        if (loop == null && route.isPresent()) {
            loop = new BatchLoop(engine, memory, route.get(), at);
        }
        return loop == null ? awaitSchema(at) : loop.step();
    }

    private ResumePoint recover() throws IOException {
        lastOnRecord().ifPresent(engine.tracker()::resumed);
        engine.listener().beforeConnecting();
        return resumeAt(recovery().run(this::announce, engine::askSource));
    }

    private ResumePoint resumeAt(ResumePoint next) {
        point = next;
        announce(next);
        engine.tracker().partitioned(next.fingerprint().statePartitions());
        return next;
    }

    /** Looks whether a message shows the schema yet. */
    private LoopStep awaitSchema(ResumePoint at) throws IOException {
        TriggerSpec trigger = components.spec().trigger();
        AvailableOffsets available = engine.askSource();
        // A table whose every record was a dead letter has no schema yet, and may get no further record.
        boolean rebuildsAll = !components.spec().resyncs()
                && components
                        .spec()
                        .rebuildOrDefault()
                        .replacesAllAfter(at.last().repairs().run());
        Optional<BatchPlan> next = Planner.of(components, memory.bounds, engine.clock())
                .read(
                        rebuildsAll ? Commit.start(available.earliest(), available.topicIds()) : at.last(),
                        available,
                        available,
                        engine.clock().instant());
        Optional<Route> found =
                new SchemaDiscovery(components, at.last(), at.queryId()).first(next, memory.bounds.offsets());
        if (found.isPresent()) {
            return new LoopStep.PlanAgain(found.get(), at.last());
        }
        memory.succeeded();
        engine.listener().caughtUp();
        return trigger.once()
                ? new Step.Completed()
                : new Step.Due(engine.clock().instant().plus(trigger.interval()));
    }

    private Recovery recovery() {
        return new Recovery(components, route, sink, engine.clock(), engine.tracker()::restoring);
    }

    /** Only the status uses this commit, to show the lag while the table is unavailable. Reporting damage is left to the recovery. */
    private Optional<Commit> lastOnRecord() throws IOException {
        try {
            return Optional.of(components.checkpoint().lastCommit());
        } catch (Failure e) {
            return Optional.empty();
        }
    }

    private void announce(ResumePoint at) {
        RouteState reached = at.replay()
                .map(replay -> replay.marker().route())
                .orElse(at.last().route());
        components.source().resumeAt(reached.position(), reached.topicIds());
        components.deadLetters().status().ifPresent(engine.tracker()::sawDeadLetters);
        engine.listener().resumed(at.last());
    }

    private void closeLoop() throws IOException {
        BatchLoop open = loop;
        loop = null;
        if (open != null) {
            open.close();
        }
    }

    @Override
    public void close() throws IOException {
        try (sink) {
            closeLoop();
        } finally {
            memory.backups.ifPresent(Backups::close);
        }
    }
}
