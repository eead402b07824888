package dev.weir.runtime.engine.routing;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.Sets;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.status.Progress;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.PassPlanner;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.progress.ProgressTracker;
import dev.weir.runtime.engine.report.FailureExplainer;
import dev.weir.runtime.input.admission.NoDeadLetters;
import dev.weir.runtime.input.route.Pass;
import dev.weir.runtime.input.route.RouteRules;
import dev.weir.runtime.input.source.FileContextLookup;
import dev.weir.runtime.input.source.TableSource;
import dev.weir.runtime.input.source.TableTopics;
import dev.weir.runtime.input.source.TopicSource;
import dev.weir.runtime.output.deadletter.DeadLetters;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.query.RouteRule;
import dev.weir.runtime.spark.session.SparkSessions;
import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongUnaryOperator;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/**
 * Reads the topics ahead of all tables, one pass at a time. It finds the names, notes where the records of each lie, and keeps those that fit no table
 * as dead letters. It waits for no table. One thread takes its steps, while the tables' threads read through {@link #sourceOf}.
 */
public final class Router implements AutoCloseable {

    /** Fewer offsets are not worth a pass of their own. */
    private static final int MIN_SHARED_OFFSETS = 100;

    private final Pipeline pipeline;
    private final PipelineSpec spec;
    private final ComponentFactory factory;
    private final SparkSession spark;
    private final RouteRule rule;
    private final TableTopics topics;
    private final DeadLetters deadLetters;
    private final RouterCheckpoint checkpoint;
    private final ProgressTracker tracker;
    private final Segments segments;
    private final Readers readers;
    private final Clock clock;
    private final Object sharedReading = new Object();
    private volatile List<String> existing = List.of();
    private volatile @Nullable Named named;
    private volatile @Nullable RouteRules rules;
    private boolean isOpen;
    private @Nullable AvailableOffsets atStart;

    /** {@code deadLetterShare} gives its part of the pipeline's room for dead letters. */
    public Router(
            Pipeline whole,
            ComponentFactory factory,
            TopicSource source,
            SharedClients clients,
            LongUnaryOperator deadLetterShare,
            Clock clock)
            throws IOException {
        this.spec = whole.spec();
        this.pipeline = whole.forRouter();
        this.factory = factory;
        this.clock = clock;
        this.spark = SparkSessions.open(spec, factory.executors(), Optional.empty());
        this.rule = RouteRule.of(spec);
        requireNonNull(rule.compile(spark, spec, factory.secrets()));
        var specs = new TableSpecs(spec);
        this.topics = new TableTopics(source, specs::reads, () -> existing, source::start);
        this.deadLetters = factory.deadLettersOf(pipeline, clients, deadLetterShare);
        this.tracker = new ProgressTracker(
                spec, FailureExplainer.of(whole, factory.volume()).command(), clock);
        this.checkpoint = new RouterCheckpoint(pipeline, factory, clients, tracker, clock);
        this.segments = new Segments(factory.volume());
        this.readers = new Readers(specs);
    }

    /** Runs the next pass over these topics, if there is one. Returns whether another is due at once. After a failure it starts over from its checkpoint. */
    public boolean step(List<String> topicsNow) throws IOException {
        existing = topicsNow;
        SparkSession.setActiveSession(spark);
        if (!isOpen) {
            open();
        }
        isOpen = false;
        AvailableOffsets available = named().index().withoutWhatNoTableLacks(topics.availableOffsets());
        tracker.sawSource(available);
        atStart = requireNonNullElse(atStart, available);
        AvailableOffsets limit = spec.trigger().once() ? atStart : available;
        Commit last = named().last();
        int offsets = Math.min(spec.trigger().maxRecords(), segments.offsetsOfAPass(named().index()));
        Optional<BatchPlan> plan = new PassPlanner(spec, topics, offsets, clock)
                .next(
                        last,
                        deadLetters.nextRedrive(last.redrive(), last.batchId(), named().queryId(), offsets),
                        available,
                        limit);
        if (plan.isPresent() && plan.get().redrive() != null) {
            redrive(plan.get(), plan.get().redrive());
        } else if (plan.isPresent()) {
            pass(plan.get(), available);
        }
        if (isRedriven()) {
            deadLetters.prune(clock.instant());
        }
        deadLetters.status().ifPresent(tracker::sawDeadLetters);
        checkpoint.backUpIfDue(named());
        isOpen = true;
        Offsets reached = available.nextAfter(named().last().position());
        Offsets unnamed = reached.only(reached.behind(limit.ends()).keySet());
        tracker.sawOldestUnread(unnamed.partitions().isEmpty() ? Optional.empty() : topics.oldestAt(unnamed));
        return plan.isPresent()
                && (plan.get().redrive() != null || !unnamed.partitions().isEmpty());
    }

    private void open() throws IOException {
        Named stored = checkpoint.open(rule, topics);
        rules = stored.index().compile(spark, spec, factory.secrets());
        deadLetters.open();
        publish(stored);
    }

    private void pass(BatchPlan plan, AvailableOffsets available) throws IOException {
        Named before = named();
        Set<String> remade = Set.copyOf(Sets.filter(
                before.last().topicIds().keySet(),
                topic -> !available.mayBeSameTopic(topic, before.last().topicIds())));
        NameIndex index = before.index().withoutRulesBefore(available.earliest());
        if (!remade.isEmpty()) {
            index = index.without(remade);
            segments.keepOnly(segment -> !remade.contains(segment.partition().topic()));
        }
        if (!index.periods().equals(before.index().periods())) {
            rules = index.compile(spark, spec, factory.secrets());
        }
        // A task that gives up has found so many new names that the pass cannot commit.
        int maxNames = index.spans().size() + spec.routeOrDefault().maxTables() + PassCommit.MAX_SKIPPED_NAMES;
        var pass = new Pass(rules(), deadLetters.writers(plan.name(before.queryId()), true), maxNames);
        List<Pass.Result> results =
                segments.run(pass, spark, topics, Segments.rangesOf(plan.from(), plan.until()), segments.hasRoom());
        NameIndex grown = index.plus(
                results,
                plan.from().distanceTo(plan.until()),
                (table, partition) -> remade.contains(partition.topic()) ? 0 : readers.read(table, partition, before));
        var builder = new PassCommit(
                spec,
                plan,
                before.last(),
                results.stream().map(Pass.Result::nameless).toList());
        var next = new Named(
                before.queryId(),
                builder.commit(
                        results.stream().anyMatch(result -> !result.spans().isEmpty()), List.of()),
                grown);
        builder.requireSane(before, next, readers.tablesOf(grown));
        deadLetters.requireRoomFor(next.last().deadLetters());
        segments.add(results);
        readers.sawPass(results, plan.from().distanceTo(plan.until()));
        commit(plan, next);
    }

    private void redrive(BatchPlan plan, Redrive after) throws IOException {
        Named before = named();
        NamelessRedrive.Result result = new NamelessRedrive(pipeline, deadLetters, rules())
                .run(
                        deadLetters.slices(before.last().redrive(), after, before.queryId(), FileContextLookup.NONE),
                        plan.name(before.queryId()),
                        after);
        var builder = new PassCommit(spec, plan, before.last(), List.of(result.left()));
        var next = new Named(
                before.queryId(),
                builder.commit(!result.handed().isEmpty(), result.handed().values()),
                before.index().plus(result.handed().keySet()));
        builder.requireSane(before, next, readers.tablesOf(next.index()));
        commit(plan, next);
    }

    private void commit(BatchPlan plan, Named next) throws IOException {
        deadLetters.seal(next.last().deadLetters());
        checkpoint.commit(plan, next, spark);
        publish(next);
    }

    private void publish(Named next) throws IOException {
        deadLetters.publish(next.last().deadLetters());
        deadLetters.removeRedriven(next.last().redrive(), next.queryId());
        named = next;
    }

    /**
     * Writes the segments that are missing between these offsets, if another table will need them too. So tables that have fallen behind together, as
     * after an outage of the sink, read the topic once and not once each.
     */
    void shareReading(String table, Offsets from, Offsets until) throws IOException {
        if (missing(from, until).isEmpty() || !readers.haveCompany(table, from, until, named())) {
            return;
        }
        synchronized (sharedReading) {
            segments.add(segments.run(
                    new Pass(rules(), NoDeadLetters.INSTANCE, Integer.MAX_VALUE),
                    spark,
                    topics,
                    missing(from, until),
                    true));
        }
    }

    private Map<Partition, RangeSet<Long>> missing(Offsets from, Offsets until) {
        Map<Partition, RangeSet<Long>> ranges = Segments.rangesOf(from, until);
        ranges.forEach((partition, own) -> segments.within(partition, from.get(partition), until.get(partition))
                .forEach(segment -> own.remove(Range.closedOpen(segment.from(), segment.until()))));
        return Segments.lengthOf(ranges) < MIN_SHARED_OFFSETS ? Map.of() : ranges;
    }

    /** Whether the dead letters that fit no table have been fed back. A table must not open before, or it would miss those that it is handed. */
    public boolean isRedriven() {
        return named().last().redrive().isDoneFor(spec.deadLetter().redrive());
    }

    /** The names that have tables. */
    public List<String> tables() {
        return readers.tablesOf(named().index());
    }

    /** {@code ownStart} is empty unless the table's entry has an epoch of its own. */
    public TableSource sourceOf(Pipeline table, Optional<TableTopics.Start> ownStart) {
        return new RoutedSource(this, topics, table, ownStart);
    }

    /** Any thread may say where a table stands. {@code goesOn} is false if it waits for a person. */
    public void sawTable(String table, Commit last, boolean goesOn) {
        readers.saw(table, last, goesOn);
    }

    /** Frees the segments that the tables have read, and returns the position of the table that is furthest behind, which {@link #progress} then shows. */
    public GroupOffsets settle() throws IOException {
        Named now = named();
        segments.keepOnly(segment -> readers.need(segment, now));
        Offsets behind = readers.furthestBehind(now);
        Commit last = now.last();
        tracker.resumed(last.withRoute(last.route().withPosition(behind, last.topicIds())));
        return checkpoint.forTheGroup(now, behind, topics);
    }

    public Progress progress() {
        return tracker.progress();
    }

    boolean reads(String topic) {
        return new TableSpecs(spec).reads(topic);
    }

    double shareOf(String table) {
        return readers.shareOf(table);
    }

    Named named() {
        return requireNonNull(named);
    }

    RouteRules rules() {
        return requireNonNull(rules);
    }

    Segments segments() {
        return segments;
    }

    @Override
    public void close() throws IOException {
        try (checkpoint) {
            Optional.ofNullable(named).ifPresent(checkpoint::backUpAtTheEnd);
            segments.keepOnly(segment -> false);
        }
    }
}
