package dev.weir.runtime.engine;

import dev.weir.api.spec.TriggerSpec;
import dev.weir.api.status.Health;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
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
    /** A pipeline that runs once has someone waiting for its exit code. */
    private static final Duration MAX_OUTAGE_UNDER_ONCE = Duration.ofSeconds(20);

    private final Engine engine;
    private final PipelineComponents components;
    private final EngineListener listener;
    private final Sink sink;
    private final RouteMemory memory;
    private Optional<Route> route;

    enum Status {
        COMPLETED,
        STOPPED,
        /** A broker, a database or the disk is away, and another run may succeed. */
        WAITING
    }

    RouteRunner(Engine engine, Optional<Backups> backups) {
        this.engine = engine;
        this.components = engine.components();
        this.listener = engine.listener();
        this.route = components.declaredRoute();
        this.sink = new Sink(
                components.connector(),
                components.spark(),
                components.plan(),
                components.plan().id(),
                components.scratch());
        this.memory = new RouteMemory(
                BatchBounds.of(
                        components.spec(),
                        components.plan(),
                        components.connector().maxUpserts()),
                new Caretaker(engine),
                backups);
    }

    /** Throws the failure of a route that has stalled, or that has waited too long. */
    Status run() throws IOException {
        try {
            return recoverAndRun() ? Status.COMPLETED : Status.STOPPED;
        } catch (Exception e) {
            Situation why = listener.explain(e);
            Duration outage =
                    memory.failed(engine.clock().instant(), Failure.isCausedBy(e, TableNotReadyException.class));
            if (why.reason().health() != Health.WAITING
                    || (components.spec().trigger().once() && outage.compareTo(MAX_OUTAGE_UNDER_ONCE) > 0)) {
                throw e;
            }
            listener.waiting(why);
            if (why.reason() == Reason.VOLUME_FULL) {
                memory.maintenance.makeRoom();
            }
            return Status.WAITING;
        }
    }

    private boolean recoverAndRun() throws IOException {
        lastOnRecord().ifPresent(listener::found);
        listener.beforeConnecting();
        ResumePoint point = recovery().run(this::announce, engine::askSource);
        while (!engine.stop().isRequested()) {
            announce(point);
            listener.partitioned(point.fingerprint().statePartitions());
            LoopEnd end = route.isPresent() ? BatchLoop.run(engine, memory, route.get(), point) : awaitSchema(point);
            if (!(end instanceof LoopEnd.PlanAgain again)) {
                return end instanceof LoopEnd.Completed;
            }
            route = Optional.of(again.route());
            point = recovery().afterAbandonedBatch(point.after(again.last()));
        }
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
                    new SchemaFollower(components, last, point.queryId()).first(next, memory.bounds.offsets());
            if (found.isPresent()) {
                return new LoopEnd.PlanAgain(found.get(), last);
            }
            memory.succeeded();
            listener.caughtUp();
        } while (!trigger.once() && !engine.stop().await(trigger.interval()));
        return trigger.once() ? new LoopEnd.Completed() : new LoopEnd.Stopped();
    }

    private Recovery recovery() {
        return new Recovery(components, route, sink, engine.clock(), listener::restoring);
    }

    /** For the status only, so that the lag is known while the table is away. The recovery judges any damage. */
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
        components.deadLetters().status().ifPresent(listener::sawDeadLetters);
        listener.resumed(point.last());
    }

    @Override
    public void close() throws IOException {
        sink.close();
    }
}
