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
import dev.weir.runtime.engine.recovery.Recovery;
import dev.weir.runtime.engine.recovery.ResumePoint;
import dev.weir.runtime.output.fit.TableNotReadyException;
import dev.weir.runtime.output.table.Sink;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;

/**
 * Runs a route, and holds what outlasts its failures: its schema, the size of its batches, and the pace of its table's maintenance. It
 * recovers once, and then starts a new {@link BatchLoop} whenever a batch has to be planned again.
 */
final class RouteRunner implements Closeable {
    /** Under {@code trigger.once} the retries end soon, because someone is waiting for the exit code. */
    private static final Duration MAX_OUTAGE_UNDER_ONCE = Duration.ofSeconds(20);

    private final Engine engine;
    private final PipelineComponents components;

    private final Sink sink;
    private final RouteMemory memory;
    private Optional<Route> route;

    enum Status {
        COMPLETED,
        STOPPED,
        /** A broker, a database or the disk is unavailable, and another run may succeed. */
        WAITING
    }

    RouteRunner(Engine engine, Optional<Backups> backups) {
        this.engine = engine;
        this.components = engine.components();

        this.route = components.declaredRoute();
        PipelinePlan plan = components.plan();
        this.sink = new Sink(components.connector(), components.spark(), plan, plan.id(), components.scratch());
        BatchBounds bounds =
                BatchBounds.of(components.spec(), plan, components.connector().maxUpserts());
        this.memory = new RouteMemory(bounds, new MaintenanceScheduler(engine), backups);
    }

    /** Throws the failure of a route that has stalled, or that has waited too long. */
    Status run() throws IOException {
        try {
            return recoverAndRun() ? Status.COMPLETED : Status.STOPPED;
        } catch (Exception e) {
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
            return Status.WAITING;
        }
    }

    private boolean recoverAndRun() throws IOException {
        lastOnRecord().ifPresent(engine.tracker()::resumed);
        engine.listener().beforeConnecting();
        ResumePoint point = recovery().run(this::announce, engine::askSource);
        do {
            announce(point);
            engine.tracker().partitioned(point.fingerprint().statePartitions());
            LoopEnd end = route.isPresent() ? BatchLoop.run(engine, memory, route.get(), point) : awaitSchema(point);
            if (!(end instanceof LoopEnd.PlanAgain again)) {
                return end instanceof LoopEnd.Completed;
            }
            route = Optional.of(again.route());
            point = recovery().afterAbandonedBatch(point.withLast(again.last()));
        } while (!engine.stop().isRequested());
        return false;
    }

    /** Looks at the messages until one shows the schema. */
    private LoopEnd awaitSchema(ResumePoint point) throws IOException {
        TriggerSpec trigger = components.spec().trigger();
        Commit last = point.last();
        do {
            AvailableOffsets available = engine.askSource();
            Optional<BatchPlan> next = Planner.of(components, memory.bounds, engine.clock())
                    .read(last, available, available, engine.clock().instant());
            Optional<Route> found =
                    new SchemaDiscovery(components, last, point.queryId()).first(next, memory.bounds.offsets());
            if (found.isPresent()) {
                return new LoopEnd.PlanAgain(found.get(), last);
            }
            memory.succeeded();
            engine.listener().caughtUp();
        } while (!trigger.once() && !engine.stop().await(trigger.interval()));
        return trigger.once() ? new LoopEnd.Completed() : new LoopEnd.Stopped();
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

    private void announce(ResumePoint point) {
        components
                .source()
                .resumeAt(point.replay()
                        .map(replay -> replay.marker().position())
                        .orElse(point.last().position()));
        components.deadLetters().status().ifPresent(engine.tracker()::sawDeadLetters);
        engine.listener().resumed(point.last());
    }

    @Override
    public void close() throws IOException {
        sink.close();
    }
}
