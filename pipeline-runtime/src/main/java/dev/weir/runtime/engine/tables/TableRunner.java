package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toMap;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableNames;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.PartitionOffset;
import dev.weir.api.status.Phase;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.api.status.TableStatus;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.failure.NameConflicts;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.RouteRunner;
import dev.weir.runtime.engine.Step;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.progress.ProgressTracker;
import dev.weir.runtime.engine.progress.RepairProgress;
import dev.weir.runtime.engine.progress.StatusFile;
import dev.weir.runtime.engine.report.FailureExplainer;
import dev.weir.runtime.input.source.TableSource;
import dev.weir.runtime.input.source.TableTopics;
import dev.weir.runtime.spark.session.SparkSessions;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/** One of many tables. It holds little while it is closed: its position, its figures and its schedule. */
final class TableRunner {

    private final Shared shared;
    private final String name;
    private final Pipeline table;
    private final FailureExplainer explainer;
    private final ProgressTracker tracker;
    private final StatusFile statusFile;
    private final TableSource source;
    private final TableSchedule schedule;
    private final TableHealth health;
    private final boolean hadStopped;
    private volatile List<String> topics = List.of();
    private volatile boolean topicsAnswer = true;
    private volatile AvailableOffsets listed = AvailableOffsets.NONE;
    private @Nullable OpenRoute open;
    private Step lastStep = new Step.AtOnce();

    /** {@code start} is empty if the table begins where the router has. */
    TableRunner(Shared shared, String name, Optional<StartOfTables> start) throws IOException {
        this.shared = shared;
        this.name = name;
        this.table = shared.pipeline().forTable(name);
        PipelineSpec spec = table.spec();
        this.explainer = FailureExplainer.of(table, shared.factory().volume());
        this.tracker = new ProgressTracker(spec, explainer.command(), shared.clock());
        this.statusFile = new StatusFile(table, explainer.volume(), shared.clock());
        Optional<TableTopics.Start> first = start.map(own -> own::among);
        this.source = shared.router()
                .map(router -> router.sourceOf(table, first))
                .orElseGet(() -> new TableTopics(
                        shared.source(),
                        topic -> shared.specs().reads(topic, name),
                        this::topicsToRead,
                        first.orElseThrow()));
        this.schedule = new TableSchedule(spec.trigger().once(), spec.suspend());
        this.health = new TableHealth(spec, shared.clock());
        PipelineStatus before = StatusFile.stored(explainer.volume())
                .map(StatusFile.Entry::status)
                .orElse(PipelineStatus.NONE);
        this.hadStopped = !spec.suspend()
                && before.situation().filter(last -> !last.reason().isOnTrack()).isPresent();
        resume(before.progress());
    }

    /** Shows the stored position until the table's first turn. That turn reports a damaged checkpoint. */
    private void resume(Progress before) throws IOException {
        Commit last;
        try {
            last = shared.factory().checkpointOf(table).lastCommit();
        } catch (Failure e) {
            last = Commit.start(Offsets.NONE, Map.of());
        }
        tracker.resumed(last);
        source.resumeAt(last.position(), last.topicIds());
        source.resumeAt(
                new Offsets(requireNonNullElse(before.offsets(), List.<PartitionOffset>of()).stream()
                        .collect(toMap(
                                each -> new Partition(each.topic(), each.partition()),
                                each -> requireNonNullElse(each.endOffset(), each.offset())))),
                last.topicIds());
        Optional.ofNullable(before.diagnostics().deadLetters()).ifPresent(tracker::sawDeadLetters);
        if (last.batchId() >= 0) {
            requireNonNull(shared.claims().claim(table.spec(), name, schedule));
        }
        if (hadStopped || (!table.spec().suspend() && last.batchId() >= 0 && !isRepaired())) {
            schedule.retryAtOnce();
        }
    }

    /** Of new names that lead to one table, the one that the sink can spell gets it, whichever has its turn first. */
    void claimIfItsNameFits() {
        if (!table.spec().suspend() && TableNames.fit(name, table.spec().sink()).equals(name)) {
            requireNonNull(shared.claims().claim(table.spec(), name, schedule));
        }
    }

    TableSchedule schedule() {
        return schedule;
    }

    ProgressTracker tracker() {
        return tracker;
    }

    String name() {
        return name;
    }

    boolean isStopped() {
        return health.isStopped();
    }

    /** Takes the table's topics that exist now, and the offsets of all topics that have answered. */
    void saw(List<String> existing, AvailableOffsets listing) {
        topics = existing;

        topicsAnswer = listing.topicIds().keySet().containsAll(existing);
        if (topicsAnswer) {
            listed = source.viewOf(listing.ofTopics(existing));
            tracker.sawSource(listed);
        }
        updateSchedule();
    }

    /** A topic that does not answer gets a turn too, which finds out why. */
    private void updateSchedule() {
        Progress progress = tracker.progress();
        schedule.sawSource(
                !topicsAnswer || tracker.hasSourceChanged() || tracker.repair().isPresent(),
                source.ownAmong(requireNonNullElse(progress.lag(), 0L)
                        + tracker.repair().map(RepairProgress::total).orElse(0L)));
        schedule.purgeAt(Optional.ofNullable(progress.table()).map(TableStatus::nextPurge));
        Optional.ofNullable(progress.diagnostics().deadLetters())
                .ifPresent(letters -> shared.deadLetters().saw(name, letters));
        shared.router()
                .ifPresent(
                        router -> router.sawTable(name, tracker.lastCommit().orElseThrow(), !health.waitsForAPerson()));
    }

    /** Also stores the table's status on the volume. */
    TableView view(boolean last) {
        Situation situation = health.situation();
        boolean gone = topics.isEmpty() && situation.reason() == Reason.RUNNING;
        if (gone) {
            situation = Reason.IDLE.because(
                    "Its topic is deleted, or hidden from Weir. The table keeps its rows. To have it no longer listed, give it an entry of spec.tables with skip: true.");
        }
        Progress progress = last ? tracker.progress().withoutRate() : tracker.progress();
        DriverReport report = DriverReport.of(situation, progress);
        // Until the first turn, the stored status must go on saying whether the table had stopped.
        if (last && (health.wasTried() || !hadStopped)) {
            statusFile.end(report);
        } else if (health.wasTried() || !hadStopped) {
            statusFile.update(() -> report);
        }
        return new TableView(
                name,
                gone ? Phase.IDLE : health.phase(),
                situation,
                progress,
                hadStopped && !health.wasTried(),
                isRedriven(),
                isRepaired(),
                health.hangs(tracker.repair().map(RepairProgress::allowance).orElse(Duration.ZERO)));
    }

    /** Throws only what the whole driver cannot survive. Any other failure is the table's own. */
    void run(Turn.Kind turn) {
        MDC.put("table", name);
        health.turnBegan();
        try {
            switch (turn) {
                case BATCH, LARGE_BATCH -> step(true);
                case UPKEEP -> maintain();
                case CLOSE -> finish();
            }
        } catch (Exception e) {
            failed(e);
        } finally {
            updateSchedule();
            health.turnEnded();
            MDC.remove("table");
        }
    }

    private void step(boolean forRecords) throws IOException {
        Step step = opened().route().step();
        took(step instanceof Step.AtOnce && hasCompleted() ? new Step.Completed() : step, forRecords);
    }

    /** A route takes new ends whenever its table is opened. So a table that is closed after each batch would never reach them. */
    private boolean hasCompleted() {
        return table.spec().trigger().once()
                && topicsAnswer
                && !shared.stop().isRequested()
                && isRedriven()
                && isRepaired()
                && tracker.lastCommit()
                        .map(last -> listed.pastForeign(last.position()))
                        .filter(next ->
                                next.partitions().containsAll(listed.ends().partitions())
                                        && next.distanceTo(listed.ends()) == 0)
                        .isPresent();
    }

    private boolean isRedriven() {
        return tracker.lastCommit()
                .filter(last ->
                        last.redrive().isDoneFor(table.spec().deadLetter().redrive()))
                .isPresent();
    }

    private boolean isRepaired() {
        return tracker.lastCommit()
                .filter(last ->
                        last.repairs().isDoneFor(table.spec().rebuildOrDefault().run()))
                .isPresent();
    }

    private void took(Step step, boolean forRecords) {
        lastStep = step;
        schedule.stepped(step, forRecords, shared.clock().instant());
        if (step instanceof Step.Waiting waiting) {
            retryLater(waiting.why());
        } else {
            health.succeeded(step instanceof Step.Completed, tracker.repair());
        }
    }

    private void maintain() throws IOException {
        if (open == null) {
            step(false);
        } else if (lastStep instanceof Step.Completed) {
            open.route().maintainAfter(lastStep);
            finish();
            schedule.end();
        } else {
            schedule.maintained(
                    open.route().maintainOnce(lastStep instanceof Step.AtOnce),
                    shared.clock().instant());
        }
    }

    private OpenRoute opened() {
        if (open == null) {
            String owner = shared.claims().claim(table.spec(), name, schedule);
            if (!owner.equals(name)) {
                throw NameConflicts.sameTable(table.spec(), name, owner);
            }
            open = OpenRoute.of(shared, table, source, explainer, tracker);
            schedule.opened();
        }
        return open;
    }

    /** Throws a {@link Failure} if a second topic's keys could collide with those of the first. */
    private List<String> topicsToRead() {
        List<String> existing = topics;
        Stream<String> read = tracker.lastCommit().filter(commit -> commit.batchId() >= 0).stream()
                .flatMap(commit -> commit.topicIds().keySet().stream());
        NameConflicts.requireKeysApart(
                table.spec(), Stream.concat(read, existing.stream()).distinct().toList(), false);
        return existing;
    }

    private void failed(Exception thrown) {
        close();
        Situation why = explainer.explainFatal(thrown);
        if (why.reason() == Reason.OUT_OF_MEMORY || SparkSessions.hasStopped()) {
            throw new Failure(why.reason(), "The table " + name + ": " + why.message(), thrown);
        }
        if (!why.reason().health().stalled()) {
            schedule.failed(shared.clock().instant());
            retryLater(why);
            return;
        }
        requireNonNull(health.failed(new Remedies(shared.specs(), name).inTheEntry(why)));
        schedule.stalled(shared.clock().instant());
        if (why.reason() == Reason.SECOND_WRITER) {
            // Each try could fence the other writer.
            schedule.end();
        } else if (why.reason() == Reason.NAME_CONFLICT) {
            shared.claims().release(table.spec(), name);
        }
    }

    private void retryLater(Situation why) {
        if (health.failed(why).compareTo(RouteRunner.MAX_OUTAGE_UNDER_ONCE) > 0
                && table.spec().trigger().once()) {
            close();
            schedule.end();
        }
    }

    private void finish() {
        Optional.ofNullable(open).ifPresent(each -> each.route().finish());
        close();
    }

    private void close() {
        Optional<OpenRoute> closing = Optional.ofNullable(open);
        open = null;
        schedule.closed();
        closing.ifPresent(OpenRoute::close);
    }
}
