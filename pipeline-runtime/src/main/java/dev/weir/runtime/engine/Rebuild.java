package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNull;

import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.engine.progress.ProgressTracker;
import dev.weir.runtime.engine.progress.RepairProgress;
import dev.weir.runtime.engine.repair.Drafting;
import dev.weir.runtime.engine.repair.RangeLetters;
import dev.weir.runtime.engine.repair.RangeScope;
import dev.weir.runtime.engine.repair.RebuildJob;
import dev.weir.runtime.engine.repair.RebuildRange;
import dev.weir.runtime.engine.repair.RebuildScope;
import dev.weir.runtime.input.admission.RecordReader;
import dev.weir.runtime.input.eventtime.EventClock;
import dev.weir.runtime.input.eventtime.EventTimePolicy;
import dev.weir.runtime.output.deadletter.DeadLetterFile;
import dev.weir.runtime.output.deadletter.DeadLetterIndex;
import java.io.IOException;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads the topic again into a draft, one batch in each step, while the table stands still. The last step is the {@link RebuildCommit}. The
 * draft is a pipeline with a checkpoint, so after a crash it goes on where it was.
 */
final class Rebuild implements Repair {
    private static final Logger LOG = LoggerFactory.getLogger(Rebuild.class);

    private final OpenTable table;
    private final Engine engine;
    private final PipelineComponents components;
    private final Commit last;
    private final @Nullable RebuildRange range;
    private final Drafting drafting;
    private RebuildJob job;
    private @Nullable RouteRunner runner;

    Rebuild(OpenTable table, Commit last, RebuildJob job, @Nullable RebuildRange range) {
        this.table = table;
        this.engine = table.engine();
        this.components = table.components();
        this.last = last;
        this.job = job;
        this.range = range;
        this.drafting = new Drafting(components, table.route(), table.point().fingerprint());
    }

    @Override
    public LoopStep step() throws IOException {
        UUID basis = RebuildJob.basisOf(table.point().queryId(), last, table.route());
        if (job.reading() == null || !job.reading().basis().equals(basis)) {
            begin(basis);
        }
        RebuildJob.Reading reading = requireNonNull(job.reading());
        report(reading);
        if (reading.complete()) {
            new RebuildCommit(
                            table,
                            last,
                            drafting,
                            reading.span(),
                            range == null ? null : new RebuildCommit.Part(range, lettersOf(range)))
                    .commit();
            return new LoopStep.StartOver();
        }
        runner = runner != null ? runner : open(reading.span());
        Step step = stepOf(runner);
        Route evolved = runner.route().orElseThrow();
        if (!evolved.schema().equals(table.route().schema())) {
            return new LoopStep.PlanAgain(evolved, last);
        }
        // Other tables wait for the memory of a draft that stays open between its turns.
        if (step instanceof Step.Completed || components.plan().isOneOfMany()) {
            close();
        }
        if (step instanceof Step.Completed && !raiseWatermark()) {
            job = job.with(new RebuildJob.Reading(basis, reading.span(), true)).storedOn(components.volume());
        }
        if (step instanceof Step.Waiting) {
            return step;
        }
        table.memory().succeeded();
        report(requireNonNull(job.reading()));
        return new Step.AtOnce();
    }

    private void begin(UUID basis) throws IOException {
        RebuildJob.discard(components, last);
        table.point().table().otherMarkers().forEach((other, marker) -> {
            if (marker.renamedTo() == null && marker.records().applied() > 0) {
                throw RebuildScope.refusal(
                        last,
                        "The pipeline " + other
                                + " has written to it too, and a rebuild would remove those rows. Write to a new table instead.");
            }
        });
        AvailableOffsets available = engine.askSource();
        var scope = new RebuildScope(components, last, available);
        long stored = table.replaceable().count(null);
        RebuildScope.Span span = range == null
                ? scope.ofTheWholeTable(stored)
                : new RangeScope(scope, table.route(), range, reader())
                        .span(stored, lettersOf(range).offsetsIn(deadLetterFiles()));
        LOG.info(
                "Rebuild {} begins, and reads {} offsets.",
                components.spec().rebuildOrDefault().run(),
                span.size());
        Commit start = Commit.start(span.from(), available.topicIds());
        drafting.begin(
                start.withRoute(start.route().withSchema(table.planAfter(last).schema()))
                        .withClock(EventClock.START.withUnreadUntil(unreadUntil(span, available))));
        job = job.with(new RebuildJob.Reading(basis, span, false)).storedOn(components.volume());
    }

    /** The windows that were partial at the epoch's start stay so. A checkpoint that was lost no longer says which those are. */
    private @Nullable Instant unreadUntil(RebuildScope.Span span, AvailableOffsets available) {
        if (components.spec().aggregate() == null
                || (range == null && span.from().total() == 0)) {
            return null;
        }
        return last.clock().lastRecordAt() != null || range != null
                ? last.clock().unreadUntil()
                : new UnreadRecords(components, table.route(), table.point().fingerprint(), last)
                        .newestBefore(span.from(), available)
                        .orElse(null);
    }

    private RouteRunner open(RebuildScope.Span span) throws IOException {
        RangeLetters letters = range == null ? null : lettersOf(range);
        DeadLetterIndex staying = DeadLetterIndex.in(
                letters == null ? List.of() : deadLetterFiles(),
                letter -> !requireNonNull(letters).replaces(letter.json(), span.from()));
        PipelineComponents draft = drafting.components(span.until(), staying);
        return new RouteRunner(new Engine(
                draft,
                new ProgressTracker(draft.spec(), "", engine.clock()),
                new DraftListener(engine.listener()),
                engine.stop(),
                engine.clock()));
    }

    private Step stepOf(RouteRunner draft) throws IOException {
        try {
            return draft.step();
        } catch (RuntimeException e) {
            Situation why = Failure.explain(e);
            if (why.reason() == Reason.DATA_LOSS) {
                throw RebuildScope.refusal(
                        last,
                        "The topic has lost records before the rebuild could read them: "
                                + StringUtils.substringAfter(why.message(), "Lost: ") + " Rebuild a later range.");
            }
            if (!why.reason().health().stalled()) {
                throw e;
            }
            throw new Failure(
                    why.reason(),
                    why.message()
                            + " This has stopped the rebuild, and the table is left as it is. To call it off, set spec.rebuild.run to "
                            + last.repairs().run() + ".",
                    e);
        }
    }

    /** Closes the windows that the table has closed, as by {@code idleTimeout}. Returns whether the draft has to run again for that. */
    private boolean raiseWatermark() throws IOException {
        Commit drafted = drafting.checkpoint().lastCommit();
        Optional<EventTimePolicy> policy = EventTimePolicy.of(components.spec());
        // Another newest time shows that the event time is now another field's.
        if (policy.isEmpty()
                || (range == null
                        && !drafted.clock().furthest().equals(last.clock().furthest()))) {
            return false;
        }
        EventClock raised = drafted.clock()
                .withWatermark(Collections.min(
                        List.of(last.clock().watermark(), policy.get().watermarkClosingAllWindows(drafted.clock()))));
        if (raised.equals(drafted.clock())) {
            return false;
        }
        drafting.checkpoint().prepare(drafted.withClock(raised));
        return true;
    }

    private void report(RebuildJob.Reading reading) throws IOException {
        RebuildScope.Span span = reading.span();
        long total = span.size();
        long read = total - drafting.checkpoint().lastCommit().position().distanceTo(span.until());
        String stage = reading.complete()
                ? " is writing its rows to the table."
                : " has read " + read + " of " + total + " offsets.";
        engine.tracker()
                .repairing(new RepairProgress(
                        Reason.REBUILDING.because("Rebuild "
                                + components.spec().rebuildOrDefault().run() + stage
                                + " Until it is done, readers see the old rows and new records wait."),
                        read,
                        total));
    }

    private RangeLetters lettersOf(RebuildRange rows) {
        return new RangeLetters(rows, reader(), engine.askSource());
    }

    private RecordReader reader() {
        return new RecordReader(
                table.route().admission(), table.point().fingerprint().spellsStatedValues());
    }

    private List<DeadLetterFile> deadLetterFiles() throws IOException {
        return components.deadLetters().filesOf(table.point().queryId());
    }

    /** The draft's commits are not the table's, so neither the status nor the consumer group hears of them. */
    private record DraftListener(EngineListener ofTheTable) implements EngineListener {
        @Override
        public Situation explain(Throwable thrown) {
            return ofTheTable.explain(thrown);
        }

        @Override
        public void waiting(Situation why) {
            ofTheTable.waiting(why);
        }

        @Override
        public void reached(BatchStep step, long batchId) {
            ofTheTable.reached(step, batchId);
        }
    }

    @Override
    public void close() throws IOException {
        RouteRunner open = runner;
        runner = null;
        if (open != null) {
            open.close();
        }
    }
}
