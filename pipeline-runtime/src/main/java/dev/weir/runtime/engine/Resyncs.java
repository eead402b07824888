package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNull;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.progress.RepairProgress;
import dev.weir.runtime.engine.recovery.ResumePoint;
import dev.weir.runtime.engine.repair.SnapshotRequests;
import dev.weir.runtime.output.table.OutOfDate;
import dev.weir.runtime.output.table.Repairs;
import dev.weir.runtime.output.table.Resync;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** Takes a mirror through the stages of a {@link Resync}, other than its {@link Sweep}. */
final class Resyncs {
    private static final Duration MAX_PAUSE = Duration.ofSeconds(2);

    private final Engine engine;
    private final PipelineComponents components;
    private final SnapshotRequests requests;

    Resyncs(Engine engine) {
        this.engine = engine;
        this.components = engine.components();
        this.requests = new SnapshotRequests(components, engine.clock());
    }

    /** Asks for a snapshot in place of a stall that one would mend. Returns false for any other failure. */
    boolean avert(Exception thrown) throws IOException {
        return components.spec().resyncs()
                && SnapshotRequests.mayAvert(thrown)
                && requests.averts(thrown, engine.askSource());
    }

    /** The step that comes in place of a batch, as long as a snapshot is to be asked for or awaited. */
    Optional<LoopStep> await(ResumePoint at) throws IOException {
        Commit last = at.last();
        if (requests.followsTheSpec(last, engine::askSource)) {
            return Optional.of(new LoopStep.StartOver());
        }
        Optional<Resync> waiting = last.repairs().resyncIn(Resync.Stage.QUEUED, Resync.Stage.WAITING);
        if (waiting.isEmpty()) {
            return Optional.empty();
        }
        AvailableOffsets available = engine.askSource();
        SnapshotRequests.Wait wait = requests.await(last, waiting.get(), available);
        if (wait instanceof SnapshotRequests.NotYet notYet) {
            engine.tracker()
                    .repairing(RepairProgress.waiting(
                            Reason.RESYNCING.because(waiting.get().why()
                                    + (notYet.rows() == null
                                            ? " Weir asks Debezium for a snapshot when another one has ended."
                                            : " Weir has asked Debezium for a snapshot, and " + notYet.rows()
                                                    + " of its rows have come.")
                                    + " Until all of it is there, the table stays as it is.")));
            Duration pause = Collections.min(
                    List.of(MAX_PAUSE, components.spec().trigger().interval()));
            return Optional.of(
                    notYet.hasBacklog()
                            ? new Step.AtOnce()
                            : new Step.Due(engine.clock().instant().plus(pause)));
        }
        if (wait instanceof SnapshotRequests.Arrived snapshot) {
            skipTo(snapshot, waiting.get(), at, available);
        }
        return Optional.of(new LoopStep.StartOver());
    }

    /** The changes before the snapshot are not applied: it has their result, and they may be what the table could not take. */
    private void skipTo(SnapshotRequests.Arrived snapshot, Resync request, ResumePoint at, AvailableOffsets available)
            throws IOException {
        Commit last = at.last();
        Offsets start = snapshot.from();
        var plan = new BatchPlan(
                last.batchId() + 1,
                start,
                start,
                available.ends(),
                available.topicIds(),
                last.clock().watermark(),
                engine.clock().instant(),
                List.of(),
                null,
                last.schema(),
                null);
        long skipped = last.position()
                .ofTopics(available.sameTopicsAs(last.topicIds()))
                .orElse(available.earliest())
                .distanceTo(start);
        Commit commit = last.next()
                .withOutOfDate(OutOfDate.NONE)
                .withRoute(last.route()
                        .withPosition(start, available.topicIds())
                        .withRecords(last.records().plus(Ledger.Count.SKIPPED, skipped))
                        .withRepairs(last.repairs()
                                .withSnapshotAt(start)
                                .withResync(new Resync(
                                        Resync.Stage.SWEEPING, request.request(), request.at(), snapshot.until()))));
        var committer = new BatchCommitter(engine, at.fingerprint());
        committer.begin(plan, false);
        components.checkpoint().prepare(commit);
        committer.finish(plan, commit, List.of());
    }

    /** Ends the resync once the table has the snapshot's last row. Any other commit is returned unchanged. */
    static Commit finished(Commit last, Instant now) {
        Repairs repairs = last.repairs();
        return repairs.resyncIn(Resync.Stage.APPLYING)
                .filter(resync -> last.position().distanceTo(resync.until()) == 0)
                .map(resync -> last.withRepairs(repairs.withRun(
                                        Math.max(repairs.run(), resync.request().run()))
                                .withResync(resync.in(Resync.Stage.DONE, now)))
                        .withIncident(
                                Incident.Kind.RESYNCED,
                                now,
                                resync.why()
                                        + " The table now has the rows of a snapshot of its source, and no others."))
                .orElse(last);
    }

    static RepairProgress progressOf(Resync resync, Commit last, String stage) {
        long total = requireNonNull(last.repairs().snapshotAt()).distanceTo(resync.until());
        return new RepairProgress(
                Reason.RESYNCING.because(resync.why() + " " + stage),
                total - last.position().distanceTo(resync.until()),
                total);
    }
}
