package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNullElse;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.weir.api.Pipeline;
import dev.weir.api.edit.FingerprintChanges;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableNames;
import dev.weir.api.spec.TriggerSpec;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Health;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.engine.RouteRunner;
import dev.weir.runtime.engine.StopSignal;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.progress.GroupCommitter;
import dev.weir.runtime.engine.progress.LagWatch;
import dev.weir.runtime.engine.progress.Periodic;
import dev.weir.runtime.engine.progress.ProgressTracker;
import dev.weir.runtime.engine.routing.Router;
import dev.weir.runtime.input.source.TopicSource;
import dev.weir.runtime.spark.session.Cores;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs a pipeline with many tables. The calling thread follows the topics and sums up the status, while a few others take the tables' turns. */
public final class TablesEngine {
    private static final Logger LOG = LoggerFactory.getLogger(TablesEngine.class);
    private static final Duration MIN_POLL_INTERVAL = Duration.ofMillis(200);

    /** A large batch may hold the keys of all its upserts. */
    private static final long HEAP_PER_LARGE_BATCH = 384 << 20;

    private final Pipeline pipeline;
    private final ComponentFactory factory;
    private final ProgressTracker tracker;
    private final StopSignal stop;
    private final Clock clock;
    private final TablesWorkload workload;
    private final AtomicReference<@Nullable Throwable> fatal = new AtomicReference<>();
    private Instant publishedAt = Instant.EPOCH;
    private @Nullable Instant sourceLostAt;
    private Optional<Reason> lastReason = Optional.empty();

    public TablesEngine(
            Pipeline pipeline, ComponentFactory factory, ProgressTracker tracker, StopSignal stop, Clock clock) {
        this.pipeline = pipeline;
        this.factory = factory;
        this.tracker = tracker;
        this.stop = stop;
        this.clock = clock;
        this.workload = new TablesWorkload(pipeline.spec());
    }

    /**
     * Returns true when a {@code once} pipeline has finished, and false when it was stopped. If some tables could not finish, it throws a
     * {@link Failure} after the others have.
     */
    public boolean run(Runnable checkHealth) throws IOException {
        var queue = new TurnQueue<TableRunner>(limits(), clock);
        requireSameRouting();
        var deadLetters = new DeadLetterRoom();
        // It has a thread of its own, as a pass of the router may wait for executors.
        ExecutorService health = Periodic.start("weir-health", pollInterval(), checkHealth);
        try (var clients = new SharedClients();
                TopicSource source = factory.endpoints().topics(pipeline, factory.secrets());
                var group = new GroupCommitter(source, tracker);
                Router router = pipeline.spec().routesRecords()
                        ? new Router(
                                pipeline,
                                factory,
                                source,
                                clients,
                                max -> deadLetters.shareOf(TableNames.NONE, max),
                                clock)
                        : null) {
            return run(
                    new Shared(
                            pipeline,
                            factory,
                            source,
                            Optional.ofNullable(router),
                            clients,
                            group,
                            deadLetters,
                            new TargetClaims(),
                            stop,
                            clock),
                    queue);
        } finally {
            health.shutdown();
        }
    }

    private boolean run(Shared shared, TurnQueue<TableRunner> queue) throws IOException {
        var tables = new TableSet(shared, queue);
        var retention = new RetentionWatch(shared.source(), clock);
        List<Thread> workers = IntStream.range(0, Cores.tablesAtOnce())
                .mapToObj(index -> new Thread(() -> work(queue), "weir-table-" + index))
                .toList();
        workers.forEach(Thread::start);
        boolean completed;
        try {
            boolean backlog;
            do {
                backlog = poll(shared, tables, retention);
                completed = tables.isKnown() && pipeline.spec().trigger().once() && queue.haveAllEnded();
                // Under once the loop turns quickly so that the end is noticed, but each table's status is costly to
                // store.
                if (!pipeline.spec().trigger().once() || clock.instant().isAfter(publishedAt.plus(LagWatch.INTERVAL))) {
                    publish(tables, shared, retention, false);
                }
            } while (!completed && !stop.await(backlog ? Duration.ZERO : pollInterval()));
        } finally {
            stop.request();
            queue.close();
            workers.forEach(Uninterruptibles::joinUninterruptibly);
            publish(tables, shared, retention, true);
        }
        return outcome(completed);
    }

    /** Refuses an epoch that has begun with {@code route.by} if the spec now has none, and the other way round. */
    private void requireSameRouting() throws IOException {
        PipelineSpec spec = pipeline.spec();
        boolean hasBegunOtherwise = spec.routesRecords()
                ? Files.exists(factory.volume().startOfTables(spec.checkpoint().epoch(), Optional.empty()))
                : factory.checkpointOf(pipeline.forRouter()).lastBatchId() >= 0;
        if (hasBegunOtherwise) {
            throw new Failure(FingerprintChanges.refusal(FingerprintChanges.changes(
                            FingerprintChanges.ofRouting(!spec.routesRecords()),
                            FingerprintChanges.ofRouting(spec.routesRecords()))
                    .values()));
        }
    }

    /** Also checks with Spark what all tables have in common, so that a mistake there fails the start and not each table. */
    private TurnQueue.Limits limits() {

        try (PipelineComponents components = new TableChecks(pipeline, factory).common()) {
            long large = Math.min(Cores.tablesAtOnce() / 2, Runtime.getRuntime().maxMemory() / HEAP_PER_LARGE_BATCH);
            return new TurnQueue.Limits(components.connector().maxOpenTables(), (int) Math.max(1, large));
        }
    }

    private void work(TurnQueue<TableRunner> queue) {
        try {
            for (Optional<TurnQueue.Assignment<TableRunner>> next = queue.take();
                    next.isPresent();
                    next = queue.take()) {
                try {
                    next.get().table().run(next.get().turn().kind());
                } finally {
                    if (stop.isRequested()) {
                        queue.close();
                    }
                    queue.done(next.get().table());
                }
            }
        } catch (Throwable e) {
            // An Error must end the driver too, and reach its status.
            fatal.compareAndSet(null, e);
            stop.request();
            queue.close();
        }
    }

    /**
     * Returns whether the router has a backlog. Under {@code trigger.once} the tables are those of the first answer, so they start when the router has
     * ended.
     */
    private boolean poll(Shared shared, TableSet tables, RetentionWatch retention) throws IOException {
        boolean once = pipeline.spec().trigger().once();
        if (once && tables.isKnown()) {
            return false;
        }
        try {
            pipeline.spec().secretNames().forEach(factory.secrets()::require);
            List<String> topics = shared.source().topics();
            Optional<Router> router = shared.router();
            boolean backlog = router.isPresent() && router.get().step(topics);
            if (!backlog || (!once && router.get().isRedriven())) {
                tables.refresh(topics);
            }
            tracker.foundSource();
            sourceLostAt = null;
            retention.look(tables.all(), tables.listing());
            return backlog;
        } catch (Exception e) {
            Situation why = Failure.explain(e);
            sourceLostAt = requireNonNullElse(sourceLostAt, clock.instant());
            if (why.reason().health() != Health.WAITING
                    || (once && clock.instant().isAfter(sourceLostAt.plus(RouteRunner.MAX_OUTAGE_UNDER_ONCE)))) {
                throw e;
            }
            tracker.lostSource(why);
            return false;
        }
    }

    private void publish(TableSet tables, Shared shared, RetentionWatch retention, boolean last) throws IOException {
        if (!tables.isKnown()) {
            return;
        }
        publishedAt = clock.instant();
        List<TableView> views =
                tables.all().stream().map(table -> table.view(last)).toList();
        var summary = new TablesSummary(pipeline.spec(), views, tables.surplus(), shared.settleRouter());
        Progress progress = summary.progress(shared.deadLetters(), retention.warning());
        Situation situation = summary.situation();
        if (situation.reason() == Reason.TOO_MANY_TABLES && !lastReason.equals(Optional.of(situation.reason()))) {
            LOG.warn("{}", situation);
        }
        lastReason = Optional.of(situation.reason());
        tracker.sawTables(DriverReport.of(situation, sourceLostAt == null ? progress : progress.committedOnly())
                .withWorkload(workload.measure(views, progress, tables.listing(), clock.instant())));
    }

    private boolean outcome(boolean completed) {
        Throwable thrown = fatal.get();
        if (thrown != null) {
            throw new IllegalStateException("a table's thread has ended", thrown);
        }
        Situation situation = tracker.report().situation();
        if (completed
                && situation.reason().health() != Health.READY
                && situation.reason() != Reason.EXECUTORS_PENDING) {
            throw new Failure(situation);
        }
        return completed;
    }

    private Duration pollInterval() {
        TriggerSpec trigger = pipeline.spec().trigger();
        return trigger.once() && sourceLostAt == null
                ? MIN_POLL_INTERVAL
                : Collections.max(
                        List.of(MIN_POLL_INTERVAL, Collections.min(List.of(trigger.interval(), LagWatch.INTERVAL))));
    }
}
