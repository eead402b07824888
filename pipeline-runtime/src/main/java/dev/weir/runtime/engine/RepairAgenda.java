package dev.weir.runtime.engine;

import dev.weir.api.spec.RebuildSpec;
import dev.weir.api.status.Health;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.progress.RepairProgress;
import dev.weir.runtime.engine.repair.RebuildJob;
import dev.weir.runtime.engine.repair.RebuildRange;
import dev.weir.runtime.engine.repair.RebuildScope;
import dev.weir.runtime.engine.repair.SourceTables;
import dev.weir.runtime.input.change.Truncates;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Provenance;
import dev.weir.runtime.output.table.Repairs;
import dev.weir.runtime.output.table.Replaceable;
import dev.weir.runtime.output.table.Resync;
import java.io.IOException;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** Decides between two batches whether a repair comes first, and keeps the checkpoint's record of repairs up to date. */
final class RepairAgenda {
    private final OpenTable table;
    private final PipelineComponents components;
    private final RebuildSpec rebuild;
    private @Nullable RebuildJob job;

    RepairAgenda(OpenTable table, Commit last) throws IOException {
        this.table = table;
        this.components = table.components();
        this.rebuild = components.spec().rebuildOrDefault();
        UUID request = RebuildJob.requestOf(components.spec());
        this.job = RebuildJob.on(components.volume())
                .filter(stored -> isPending(last) && stored.request().equals(request))
                .orElse(null);
        if (job == null) {
            RebuildJob.discard(components, last);
        }
    }

    /** Records what the table's next rows come from. Call it before the loop's first batch. */
    Commit withProvenance(Commit last) throws IOException {
        if (!(table.steps().binding() instanceof Replaceable rows)
                || components.spec().source().kafka() == null
                || !components.plan().keepsMarkers()) {
            return last;
        }
        Provenance known =
                last.batchId() < 0 ? inheritedBy(rows) : last.repairs().provenance();
        Map<String, String> digests = new HashMap<>();
        // A key or a window shows by itself which row is which.
        if (components.plan().changelog() == PipelinePlan.ChangelogMode.INSERT_ONLY
                && !components.plan().aggregates()) {
            table.route()
                    .query()
                    .times()
                    .forEach(time ->
                            digests.put(time.column().name().toLowerCase(Locale.ROOT), time.digest(components.spec())));
        }
        Commit noted = last.withRepairs(last.repairs()
                .withProvenance(
                        known.withTimes(digests, last.position(), last.records().written())));
        if (!noted.equals(last)) {
            components.checkpoint().prepare(noted);
        }
        return noted;
    }

    /** A user that only appends needs no right to read the table. */
    private Provenance inheritedBy(Replaceable rows) throws IOException {
        try {
            return Provenance.of(rows.isEmpty(), table.point().table().marker().orElse(Marker.NONE));
        } catch (Failure e) {
            if (e.situation().reason().health() == Health.WAITING) {
                throw e;
            }
            return Provenance.UNKNOWN;
        }
    }

    /** Records a resync that has ended, and a lowered {@code rebuild.run}, so that any later rise starts a rebuild. */
    Commit settle(Commit last) throws IOException {
        Commit finished = Resyncs.finished(last, table.engine().clock().instant());
        Commit settled = rebuild.run() < finished.repairs().run()
                ? finished.withRepairs(finished.repairs().withRun(rebuild.run()))
                : finished;
        if (!settled.equals(last)) {
            components.checkpoint().prepare(settled);
            table.engine().listener().resumed(settled);
        }
        if (!isPending(settled) && !settled.repairs().awaitsASweep()) {
            table.engine()
                    .tracker()
                    .repairing(settled.repairs()
                            .resyncIn(Resync.Stage.APPLYING)
                            .map(resync ->
                                    Resyncs.progressOf(resync, settled, "The rows of the snapshot are being written."))
                            .orElse(null));
        }
        return settled;
    }

    Optional<Repair> due(Commit last) throws IOException {
        if (last.repairs().awaitsASweep()) {
            return Optional.of(new Sweep(table, last));
        }
        if (!isPending(last)) {
            return Optional.empty();
        }
        RebuildRange asked = rebuild.hasRange() ? rangeAfter(last) : null;
        job = job != null
                ? job
                : new RebuildJob(
                                RebuildJob.requestOf(components.spec()),
                                asked == null ? null : asked.rows().to(),
                                null)
                        .storedOn(components.volume());
        RebuildRange range = asked == null ? null : asked.endingAt(job.to());
        Optional<String> obstacle = range == null ? Optional.empty() : obstacleTo(range, last);
        if (obstacle.isEmpty()) {
            return Optional.of(new Rebuild(table, last, job, range));
        }
        Situation waiting = Reason.REBUILDING.because("Rebuild " + rebuild.run() + " begins " + obstacle.get());
        if (table.engine()
                .tracker()
                .repair()
                .map(RepairProgress::situation)
                .filter(waiting::equals)
                .isEmpty()) {
            table.engine().tracker().repairing(RepairProgress.waiting(waiting));
        }
        return Optional.empty();
    }

    /** The last step of a {@code once} pipeline. It must not complete as if a rebuild had been done that still waits. */
    Step completed(Commit last) throws IOException {
        if (!isPending(last)) {
            return new Step.Completed();
        }
        if (due(last).isPresent()) {
            return new Step.AtOnce();
        }
        throw RebuildScope.refusal(
                last,
                "The run has ended, and "
                        + StringUtils.uncapitalize(table.engine()
                                .tracker()
                                .repair()
                                .orElseThrow()
                                .situation()
                                .message()));
    }

    private boolean isPending(Commit last) {
        return rebuild.run() > last.repairs().run()
                && (rebuild.hasRange() || !components.spec().resyncs());
    }

    private RebuildRange rangeAfter(Commit last) {
        try {
            return RebuildRange.of(components.spec(), table.route().query(), last);
        } catch (InvalidSpecException e) {
            throw RebuildScope.refusal(last, e.oneLine() + ".");
        }
    }

    private Optional<String> obstacleTo(RebuildRange range, Commit last) {
        if (!last.redrive().isDoneFor(components.spec().deadLetter().redrive())
                || last.repairs().resyncIn(Resync.Stage.APPLYING).isPresent()) {
            return Optional.of("when the redrive or the resync that is under way has ended.");
        }
        return range.closesAt()
                .filter(last.query().appliedWatermark()::isBefore)
                .filter(time -> last.query().openGroups() > 0
                        || last.clock().watermark().isBefore(time))
                .map(
                        time -> "when the watermark has reached " + time
                                + ", which closes the last window of its range. To begin at once, set spec.rebuild.to to an earlier time, or remove the range.");
    }

    /** Ends the batch before the truncate if any change precedes that. Otherwise it records the truncate, which its {@link Sweep} then applies. */
    LoopStep truncated(Truncates.Found truncate, BatchPlan plan, Commit last) throws IOException {
        AvailableOffsets available = table.engine().askSource();
        if (plan.topicIds().size() > 1
                || components.spec().sink().shared()
                || new SourceTables(components).areSeveral(available)) {
            throw new Failure(
                    Reason.SOURCE_TRUNCATED,
                    "The table behind " + truncate.partition() + " was truncated at offset "
                            + truncate.position().offset() + ", and the sink has the rows of other "
                            + (components.spec().sink().shared() ? "writers" : "source tables")
                            + " too. Delete that table's rows from the sink, and raise spec.checkpoint.epoch with spec.source.kafka.startOffsets: "
                            + new Offsets(Map.of(
                                            truncate.partition(),
                                            truncate.position().offset() + 1))
                                    .orElse(plan.from())
                            + ". If offsets before the truncate were not read yet, have Debezium take a new snapshot.");
        }
        RouteMemory memory = table.memory();
        if (plan.redrive() == null && components.source().isDivisible() && memory.bounds.extensions() == 0) {
            Offsets end = new Offsets(
                            Map.of(truncate.partition(), truncate.position().offset()))
                    .orElse(components
                            .source()
                            .since(Micros.toInstant(truncate.position().micros()), available))
                    .atLeast(plan.from())
                    .atMost(plan.until());
            if (plan.from().distanceTo(end) > 0) {
                memory.bounds = memory.bounds.endingAt(end);
                return new LoopStep.PlanAgain(table.route(), last);
            }
        }
        memory.bounds = memory.bounds.afterSuccess();
        components
                .checkpoint()
                .prepare(last.withRepairs(
                        last.repairs().withTruncate(new Repairs.Truncate(truncate.position(), false))));
        return new LoopStep.StartOver();
    }
}
