package dev.weir.runtime.engine.recovery;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.Delivery;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Incident;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.engine.backup.BackupStore;
import dev.weir.runtime.engine.backup.Restore;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.CheckpointState;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Counters;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Sink;
import dev.weir.runtime.output.table.TableWriter;
import dev.weir.runtime.spark.plan.StreamingQuery;
import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.spark.sql.types.StructType;

/**
 * Finds where a pipeline stands: by its checkpoint, and failing that by its backup, its table or its consumer group. This class reads and
 * writes. {@link RecoveryDecider} and {@link FirstPosition} decide.
 */
public final class Recovery {
    private static final int MAX_DEFAULT_STATE_PARTITIONS = 16;
    private static final int MAX_STATE_PARTITIONS = 1024;

    private final PipelineComponents components;
    private final PipelineSpec spec;
    private final Checkpoint checkpoint;
    private final Optional<Route> route;
    private final Clock clock;
    private final Compatibility compatibility;
    private final BackupRecovery backup;
    private final Handover handover;

    /** What the checkpoint and the table say. The point is empty if neither knows this epoch. */
    private record Stored(TableWriter table, Optional<ResumePoint> point) {}

    /**
     * @param route empty while the messages have yet to show the schema
     * @param progress receives messages on how far a restore has come
     */
    public Recovery(
            PipelineComponents components, Optional<Route> route, Sink sink, Clock clock, Consumer<String> progress) {
        this.components = components;
        this.spec = components.spec();
        this.checkpoint = components.checkpoint();
        this.route = route;
        this.clock = clock;
        this.compatibility = new Compatibility(spec);
        Function<BackupStore, Restore> restore =
                store -> new Restore(store, spec, components.volume(), clock, progress);
        this.backup = new BackupRecovery(
                components.backupStore().map(restore),
                components.predecessorsBackup().map(restore));
        Optional<Output> mustFit =
                route.map(Route::output).filter(any -> !components.plan().migratesTable());
        this.handover = new Handover(components.pipeline(), mustFit, sink, checkpoint, backup, clock);
    }

    /**
     * Finds the resume point. It asks the source last, so that an interrupted batch is finished even while the brokers are unavailable.
     *
     * @param settled receives the point that has been found before the source is asked
     */
    public ResumePoint run(Consumer<ResumePoint> settled, Supplier<AvailableOffsets> source) throws IOException {
        if (checkpoint.lastBatchId() < 0) {
            backup.restore();
        }
        Stored stored = settle(checkpoint.fingerprint().isPresent()
                && (checkpoint.lastBatchId() >= 0
                        || checkpoint.interruptedPlan(0).isPresent()));
        stored.point().ifPresent(settled);
        AvailableOffsets available = source.get();
        boolean hasCommitted =
                stored.point().filter(point -> point.last().batchId() >= 0).isPresent();
        if (!hasCommitted
                && !spec.sink().shared()
                && stored.table().marker().filter(Marker::wasStored).isEmpty()) {
            compatibility.requireNoOtherWriter(stored.table().otherMarkers(), available);
        }
        if (stored.point().isEmpty()) {
            return beginEpoch(stored.table(), available);
        }
        return hasCommitted
                ? confirm(stored.point().get(), available)
                : beginAgain(stored.point().get(), available);
    }

    /**
     * Discards the unfinished batch, and resumes from the last commit with the current route, which may have a new schema. A batch that was already
     * prepared may have sent rows to a topic, so it is settled as after a crash.
     */
    public ResumePoint afterAbandonedBatch(ResumePoint point) throws IOException {
        boolean wasPrepared = checkpoint.prepared(point.last().batchId() + 1).isPresent();
        ResumePoint next = wasPrepared ? settle(true).point().orElseThrow() : point;
        return next.last().batchId() < 0 ? begin(next.last(), next.table()) : resumeAt(next);
    }

    private Stored settle(boolean ranBefore) throws IOException {
        if (checkpoint.lastBatchId() >= 0) {
            // Before the table is touched, as a handover there cannot be undone.
            requireCompatible(handover.claimed(checkpoint.fingerprint().orElseThrow()), 0);
        }
        components.deadLetters().open();
        TableWriter table = handover.openTable(ranBefore);
        Optional<Marker> marker = table.marker();
        marker.ifPresent(
                found -> compatibility.requireOwnTable(found, components.plan().table()));
        while (true) {
            CheckpointState state = checkpoint.state(marker.orElse(Marker.NONE).batchId());
            Decision decision =
                    new RecoveryDecider(spec, state, marker, backup.stateFor(marker), clock.instant()).decide();
            if (decision instanceof Decision.NotBegun) {
                return new Stored(table, Optional.empty());
            } else if (decision instanceof Decision.BeginAt begin) {
                Marker at = begin.marker();
                begin(
                        at.queryId(),
                        Commit.start(at.position(), at.topicIds(), at.route().origin()),
                        at.spellsStatedValues(),
                        table);
            } else if (decision instanceof Decision.Amend amend) {
                checkpoint.prepare(amend.last());
            } else if (decision instanceof Decision.AskBackup ask) {
                if (backup.catchUp(ask.marker(), ask.lastBatchId())) {
                    return settle(true);
                }
            } else if (decision instanceof Decision.Resume resume
                    && resume.replay().isPresent()
                    && !fitsTheState(state)) {
                backup.giveUp("its state is that of another spec");
            } else {
                Commit last = lastCommit(decision);
                // The commit of a rebuild changes it.
                Fingerprint fingerprint = checkpoint.fingerprint().orElseThrow();
                Optional<Replay> replay =
                        decision instanceof Decision.Resume resume ? resume.replay() : Optional.empty();
                return new Stored(
                        table,
                        Optional.of(resumeAt(new ResumePoint(fingerprint, repair(fingerprint, last), replay, table))));
            }
        }
    }

    /** The edit that comes with a rebuild may have changed the state's shape, which is unknown without a route. */
    private boolean fitsTheState(CheckpointState state) {
        return !spec.rebuildOrDefault().replacesAllAfter(state.last().repairs().run())
                || (route.isPresent()
                        && state.fingerprint().orElseThrow().shape().equals(components.shape(route)));
    }

    private Commit lastCommit(Decision decision) throws IOException {
        if (decision instanceof Decision.Resume resume) {
            return resume.last();
        }
        Commit last = decision instanceof Decision.Finish finish
                ? finish.last()
                : adopt(((Decision.Adopt) decision).marker());
        checkpoint.prepare(last);
        checkpoint.commit(last);
        return last;
    }

    private Commit adopt(Marker marker) throws IOException {
        Commit commit = Commit.of(marker, components.deadLetters().stagedFor(marker.batchId(), marker.queryId()))
                .withIncident(
                        Incident.Kind.RESUMED_FROM_SINK,
                        clock.instant(),
                        "The checkpoint was lost or behind. Resumed exactly, from the offsets that the sink recorded: "
                                + marker.position());
        checkpoint.prepare(commit);
        // The batch is new to this checkpoint, so writing Spark's files for it is no repair to report.
        checkpoint.repair(marker.queryId(), commit, sparkMetadata(1, commit));
        return commit;
    }

    private Commit repair(Fingerprint fingerprint, Commit last) throws IOException {
        List<String> files =
                checkpoint.repair(fingerprint.queryId(), last, sparkMetadata(fingerprint.statePartitions(), last));
        if (files.isEmpty()) {
            return last;
        }
        Commit amended = last.withIncident(
                Incident.Kind.CHECKPOINT_REPAIRED,
                clock.instant(),
                "Wrote " + String.join(", ", files) + " again, from Weir's own record.");
        checkpoint.prepare(amended);
        return amended;
    }

    /** Checks the route against the checkpoint, removes what the next batch has left, and repeats the last one's final step. */
    private ResumePoint resumeAt(ResumePoint point) throws IOException {
        Commit last = point.last();
        if (last.batchId() >= 0) {
            requireCompatible(point.fingerprint(), last.repairs().run());
            compatibility.requireSameKeys(
                    last, route.map(Route::schema).orElseGet(() -> SourceSchema.NONE.overriddenBy(spec)));
        }
        checkpoint.discardAttemptAfter(last);
        components.deadLetters().publish(last.deadLetters());
        components.deadLetters().removeRedriven(last.redrive(), point.queryId());
        Long rebuiltAt = last.repairs().rebuiltAt();
        if (rebuiltAt != null) {
            components.deadLetters().removeBefore(rebuiltAt, point.queryId());
        }
        StructType declared =
                route.map(compiled -> compiled.query().layout().declared()).orElseGet(StructType::new);
        return point.withLast(last.withCounters(last.counters().retainedFor(spec, declared)));
    }

    /** Checks the point against the source, for an epoch that has committed a batch. */
    private ResumePoint confirm(ResumePoint point, AvailableOffsets available) throws IOException {
        if (point.replay()
                .filter(replay -> !replay.isPossible(point.last(), available))
                .isPresent()) {
            backup.giveUp("the topic no longer holds the records that were read since");
            return settle(true).point().orElseThrow();
        }
        if (point.replay()
                .filter(replay -> replay.lookupFolderOf(components).isEmpty())
                .isPresent()) {
            backup.giveUp("the rows that the lookups gave since are not on record, or the lookups have been edited");
            return settle(true).point().orElseThrow();
        }
        if (spec.source().files() != null && !point.last().topicIds().equals(available.topicIds())) {
            throw StoredFormat.damaged("The list of files read, in " + checkpoint.listings() + ",", "is missing", null);
        }
        return point;
    }

    private ResumePoint beginEpoch(TableWriter table, AvailableOffsets available) throws IOException {
        // Only the lack of a marker proves a first start, because a group's offsets expire.
        if (components.plan().delivery() != Delivery.EXACTLY_ONCE) {
            backup.stateFor(Optional.empty()).requireNoFailure();
        }
        Optional<GroupOffsets> group = components.source().groupOffsets(available);
        // The group shows that the pipeline has run, so the table must search for its marker in full.
        Stored stored =
                group.filter(found -> found.committedAny() && !found.foreign()).isPresent()
                        ? settle(true)
                        : new Stored(table, Optional.empty());
        return stored.point().isPresent()
                ? stored.point().get()
                : begin(firstPosition(group, stored.table(), available), stored.table());
    }

    /** Begins the epoch again, because any edit is safe until a batch has committed. The first position stays if its settings are unchanged. */
    private ResumePoint beginAgain(ResumePoint point, AvailableOffsets available) throws IOException {
        Source source = components.source();
        boolean sameStart = point.fingerprint().startSettings().equals(source.startSettings())
                && available
                        .topicIds()
                        .keySet()
                        .containsAll(point.last().topicIds().keySet());
        Commit start =
                sameStart ? point.last() : firstPosition(source.groupOffsets(available), point.table(), available);
        // A topic that has never had a record may never show the schema that a rebuild would wait for.
        return begin(available.ends().total() == 0 && !spec.resyncs() ? withoutARebuild(start) : start, point.table());
    }

    private Commit firstPosition(Optional<GroupOffsets> group, TableWriter table, AvailableOffsets available) {
        Commit first = new FirstPosition(
                        components.pipeline(),
                        components.lineage(),
                        () -> components.source().start(available),
                        backup.stateFor(table.marker()),
                        table.marker(),
                        available,
                        clock.instant())
                .of(group);
        return withoutARebuild(first);
    }

    /** A new epoch has no rows to replace, whatever number the spec has been left with. */
    private Commit withoutARebuild(Commit first) {
        return first.withRepairs(first.repairs().withRun(spec.rebuildOrDefault().run()));
    }

    private ResumePoint begin(Commit start, TableWriter table) throws IOException {
        // A draft writes values as its table does.
        Optional<Fingerprint> kept = components.isDraft() ? checkpoint.fingerprint() : Optional.empty();
        return begin(
                UUID.randomUUID(),
                start,
                kept.map(Fingerprint::spellsStatedValues).orElse(true),
                table);
    }

    private ResumePoint begin(UUID queryId, Commit start, boolean spellsStatedValues, TableWriter table)
            throws IOException {
        int partitions = requireNonNullElse(
                spec.state().partitions(),
                Math.max(
                        Math.min(start.position().partitions().size(), MAX_DEFAULT_STATE_PARTITIONS),
                        Math.min(spec.maxExecutors() * spec.executors().cores(), MAX_STATE_PARTITIONS)));
        var fingerprint = new Fingerprint(
                queryId,
                partitions,
                components.shape(route),
                components.source().startSettings(),
                spellsStatedValues);
        Commit first = start.withCounters(Counters.NONE)
                .withRoute(start.route()
                        .withRedrive(Redrive.startingAt(spec.deadLetter().redrive())));
        // A first batch is planned anew, unless it has lookups: their rows belong to its plan.
        Optional<BatchPlan> interrupted = checkpoint
                .interruptedPlan(0)
                .filter(plan -> plan.lookups() != null
                        && plan.topicIds().equals(first.topicIds())
                        && plan.from().equals(first.position()));
        checkpoint.begin(fingerprint, first);
        if (interrupted.isPresent()) {
            checkpoint.amend(interrupted.get());
        }
        return new ResumePoint(fingerprint, first, Optional.empty(), table);
    }

    private void requireCompatible(Fingerprint fingerprint, int rebuildsDone) {
        compatibility.requireCompatible(fingerprint, components.shape(route), route.isPresent(), rebuildsDone);
    }

    private String sparkMetadata(int statePartitions, Commit commit) {
        return StreamingQuery.logMetadata(
                components.spark(), statePartitions, commit.query().appliedWatermark(), clock.instant());
    }
}
