package dev.weir.runtime.output.upkeep;

import dev.weir.api.Durations;
import dev.weir.api.status.TableStatus;
import dev.weir.api.status.Warning;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.spark.task.TimeLimit;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOSupplier;
import org.apache.commons.lang3.ObjectUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Schedules a table's compaction, cleanup and purge in steps between batches. A step that fails stops neither the data nor the other jobs. */
public final class Upkeep {
    private static final Logger LOG = LoggerFactory.getLogger(Upkeep.class);
    private static final StoredFormat<LastEffect> LAST_EFFECT = new StoredFormat<>(LastEffect.class, 1);

    /** The table is checked after this many batches, or after half as many if they have added this many files. */
    private static final int BATCHES_PER_CHECK = 20;

    private static final int BATCHES_PER_CHECK_IN_BACKLOG = 100;
    /** A table that gets few batches is checked this often. */
    private static final Duration CHECK_INTERVAL = Duration.ofMinutes(2);
    /** A table that gets no batches is checked this often, because its files still turn cold and its versions still expire. */
    private static final Duration IDLE_CHECK_INTERVAL = Duration.ofHours(1);
    /** During a backlog, upkeep pauses this many times as long as its last step took. So it uses at most a tenth of the time. */
    private static final int BACKLOG_PAUSE_FACTOR = 9;

    private static final Duration CONFLICT_BACKOFF = Duration.ofMinutes(1);
    private static final Duration FAILURE_BACKOFF = Duration.ofMinutes(5);
    private static final Duration MAX_CLEANUP_STEP = Duration.ofSeconds(1);

    private static final Duration MAX_COMPACTION_STEP = Duration.ofSeconds(20);

    /** A purge cannot leave out a file for its size. */
    private static final Duration MAX_PURGE_STEP = Duration.ofMinutes(4);

    private final boolean compacts;
    private final PurgeSchedule purges;
    private final Path lastEffectFile;
    private final Clock clock;
    private final StepBudget budget;
    private final Job compaction = new Job("Compaction", this::compact);
    private final Job cleanup = new Job("The removal of old versions", this::cleanUp);

    private final Job purge = new Job("The purge of deleted rows", this::purge);

    /** The job that has waited longest comes first. */
    private final Deque<Job> turns = new ArrayDeque<>(List.of(purge, compaction, cleanup));

    private ManagedTable table;
    private int batches;
    private long filesAfterLastStep;
    private Instant lastCheck = Instant.EPOCH;
    private Instant lastEagerCleanup = Instant.EPOCH;
    private Instant nextStepInBacklog = Instant.EPOCH;

    private @Nullable Pass pausedPass;
    private @Nullable Instant lastEffect;

    record LastEffect(Instant at) {}

    private record Pass(CleanupPass steps, Instant plannedAt, ManagedTable.Urgency urgency) {}

    /** The jobs take turns, and a job's step returns whether more work is due. */
    private static final class Job {
        final String name;
        final IOSupplier<Boolean> step;
        boolean due;
        Instant notBefore = Instant.EPOCH;

        @Nullable
        Warning failure;

        Job(String name, IOSupplier<Boolean> step) {
            this.name = name;
            this.step = step;
        }
    }

    /** Each step that rewrites files runs under the time limit. */
    public Upkeep(
            ManagedTable table, boolean compacts, PurgeSchedule purges, Volume volume, TimeLimit limit, Clock clock)
            throws IOException {
        this.purges = purges;
        this.table = table;
        this.compacts = compacts;
        this.lastEffectFile = volume.upkeep().resolve("last");
        this.clock = clock;
        this.budget = new StepBudget(limit, clock);
        this.lastEffect =
                LAST_EFFECT.readIfIntact(lastEffectFile).map(LastEffect::at).orElse(null);
    }

    /** Continues on the same table after it was opened again. A paused pass of cleanup starts over. */
    public void switchTo(ManagedTable reopened) {
        table = reopened;
        pausedPass = null;
    }

    public void batchCommitted() {
        batches++;
    }

    /** Makes both jobs due at once, for a pipeline that is about to end or has run out of space. */
    public void checkNow() {
        lastEagerCleanup = Instant.EPOCH;
        scheduleJobs();
    }

    /** Takes a step if one is due, and returns whether it did. */
    public boolean step(boolean backlog) {
        Instant began = clock.instant();
        if (backlog && began.isBefore(nextStepInBacklog)) {
            return false;
        }
        if (backlog ? batches >= BATCHES_PER_CHECK_IN_BACKLOG : isCheckDue(began)) {
            scheduleJobs();
        }
        purge.due = hasCome(purges.nextPurge(table.version()), began);
        cleanup.due |= hasCome(purges.nextCleanup(table.retention()), began);
        Optional<Job> next = turns.stream()
                .filter(job -> job.due && !began.isBefore(job.notBefore))
                .findFirst();
        next.ifPresent(job -> {
            turns.remove(job);
            turns.add(job);
            runStep(job);
            filesAfterLastStep = files().orElse(0L);
            nextStepInBacklog = clock.instant()
                    .plus(Duration.between(began, clock.instant()).multipliedBy(BACKLOG_PAUSE_FACTOR));
        });
        return next.isPresent();
    }

    public Optional<TableStatus> status() {
        Instant nextPurge = ObjectUtils.min(
                purges.nextPurge(table.version()).orElse(null),
                purges.nextCleanup(table.retention()).orElse(null));
        return table.size().map(size -> new TableStatus(size.files(), size.bytes(), lastEffect, nextPurge));
    }

    public List<Warning> warnings() {
        return Stream.concat(
                        Stream.of(purge, cleanup, compaction)
                                .flatMap(job -> Stream.ofNullable(job.failure))
                                .limit(1),
                        table.warnings().stream())
                .toList();
    }

    private static boolean hasCome(Optional<Instant> time, Instant now) {
        return time.filter(due -> !due.isAfter(now)).isPresent();
    }

    private boolean isCheckDue(Instant now) {
        return batches >= BATCHES_PER_CHECK
                || (batches >= BATCHES_PER_CHECK / 2 && files().orElse(0L) >= filesAfterLastStep + BATCHES_PER_CHECK)
                || !now.isBefore(lastCheck.plus(batches > 0 ? CHECK_INTERVAL : IDLE_CHECK_INTERVAL));
    }

    private Optional<Long> files() {
        return table.size().map(ManagedTable.Size::files);
    }

    private void scheduleJobs() {
        batches = 0;
        lastCheck = clock.instant();
        compaction.due = compacts;
        cleanup.due = true;
    }

    private void runStep(Job job) {
        try {
            job.due = job.step.get();
            // A cleanup has recovered from a failure only when a pass reaches its end.
            job.failure = job == cleanup && job.due ? job.failure : null;
        } catch (Exception e) {
            boolean conflict = table.isConflict(e);
            job.notBefore = clock.instant().plus(conflict ? CONFLICT_BACKOFF : FAILURE_BACKOFF);
            if (conflict) {
                LOG.info("{} gave way to another writer.", job.name);
            } else {
                job.failure = new Warning(
                        Warning.UPKEEP_FAILED,
                        job.name + " failed, and is tried again every " + Durations.format(FAILURE_BACKOFF)
                                + ". Rows are written as before. The cause: " + table.describe(e) + ".");
            }
        }
    }

    private boolean compact() throws IOException {
        Optional<ManagedTable.Rewrite> rewrite =
                files().filter(count -> count < Compaction.MIN_FILES).isPresent()
                        ? Optional.empty()
                        : table.compaction(budget.policy());
        if (rewrite.isPresent()) {
            budget.run(rewrite.get(), MAX_COMPACTION_STEP);
            recordEffect();
        }
        return rewrite.isPresent();
    }

    private boolean purge() throws IOException {
        Optional<ManagedTable.Rewrite> rewrite =
                table.purge(budget.policy(), purges.begin(table.version(), clock.instant()));
        if (rewrite.isPresent()) {
            budget.run(rewrite.get(), MAX_PURGE_STEP);
        } else {
            purges.ended(clock.instant());
        }
        return rewrite.isPresent();
    }

    /** Continues the paused pass or plans a new one. A pass that fails is dropped, and planned again later. */
    private boolean cleanUp() throws IOException {
        Instant now = clock.instant();
        Pass pass = pausedPass != null ? pausedPass : planCleanup(now);
        pausedPass = null;
        boolean more = pass.steps().hasSteps();
        while (more && clock.instant().isBefore(now.plus(MAX_CLEANUP_STEP))) {
            more = pass.steps().advance();
        }
        if (more) {
            pausedPass = pass;
            return true;
        }
        if (pass.steps().hasDeleted()) {
            recordEffect();
        }
        if (pass.urgency() == ManagedTable.Urgency.PURGE) {
            purges.cleanedUpTo(pass.plannedAt().minus(table.retention().orElse(Duration.ZERO)));
        }
        lastEagerCleanup = pass.urgency() == ManagedTable.Urgency.ROUTINE ? lastEagerCleanup : now;
        return false;
    }

    private Pass planCleanup(Instant now) throws IOException {
        ManagedTable.Urgency usual = now.isBefore(lastEagerCleanup.plus(IDLE_CHECK_INTERVAL))
                ? ManagedTable.Urgency.ROUTINE
                : ManagedTable.Urgency.EAGER;
        ManagedTable.Urgency urgency =
                hasCome(purges.nextCleanup(table.retention()), now) ? ManagedTable.Urgency.PURGE : usual;
        return new Pass(table.cleanup(now, urgency).orElseGet(CleanupPass::new), now, urgency);
    }

    private void recordEffect() throws IOException {
        lastEffect = clock.instant().truncatedTo(ChronoUnit.SECONDS);
        LAST_EFFECT.write(lastEffectFile, new LastEffect(lastEffect));
    }
}
