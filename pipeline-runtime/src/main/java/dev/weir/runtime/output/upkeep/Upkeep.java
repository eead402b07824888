package dev.weir.runtime.output.upkeep;

import dev.weir.api.Durations;
import dev.weir.api.status.TableStatus;
import dev.weir.api.status.Warning;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.spark.task.TimeLimit;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides when a table's upkeep takes a step. No failure of a step stops the data, or the other kind of upkeep. */
public final class Upkeep {
    private static final Logger LOG = LoggerFactory.getLogger(Upkeep.class);
    private static final StoredFormat<Done> DONE = new StoredFormat<>(Done.class, 1);

    /** The table is looked at after so many batches, or after half as many if they have added so many files. */
    private static final int BATCHES_BETWEEN_LOOKS = 20;

    private static final int BATCHES_BETWEEN_LOOKS_IN_A_BACKLOG = 100;
    /** A table that gets few batches is looked at this often. */
    private static final Duration SOON = Duration.ofMinutes(2);
    /** A table that gets none may still grow cold or old. */
    private static final Duration SELDOM = Duration.ofHours(1);
    /** So a backlog loses at most a tenth of its time. */
    private static final int REST_PER_STEP_IN_A_BACKLOG = 9;

    private static final Duration PAUSE_AFTER_A_CLASH = Duration.ofMinutes(1);
    private static final Duration PAUSE_AFTER_A_FAILURE = Duration.ofMinutes(5);
    private static final Duration SLICE_OF_CHORES = Duration.ofSeconds(1);

    private final boolean compacts;
    private final Path record;
    private final Clock clock;
    private final StepBudget budget;
    private final Kind compaction = new Kind("Compaction", this::compact);
    private final Kind cleanup = new Kind("The removal of old versions", this::cleanUp);

    private ManagedTable table;
    private int batches;
    private long filesAfterLastStep;
    private Instant lastLook = Instant.EPOCH;
    private Instant lastFullCleanup = Instant.EPOCH;
    private Instant restedAt = Instant.EPOCH;
    private Kind last = cleanup;
    private @Nullable Chores chores;
    private @Nullable Instant lastEffect;

    record Done(Instant at) {}

    /** One of the two kinds of work, which take turns. */
    private static final class Kind {
        final String name;
        final Chores.Chore step;
        boolean due;
        Instant notBefore = Instant.EPOCH;

        @Nullable
        Warning failure;

        Kind(String name, Chores.Chore step) {
            this.name = name;
            this.step = step;
        }
    }

    /** Each step that rewrites files runs under the time limit. */
    public Upkeep(ManagedTable table, boolean compacts, Volume volume, TimeLimit limit, Clock clock)
            throws IOException {
        this.table = table;
        this.compacts = compacts;
        this.record = volume.upkeep().resolve("last");
        this.clock = clock;
        this.budget = new StepBudget(limit, clock);
        try {
            lastEffect = DONE.read(record).map(Done::at).orElse(null);
        } catch (Failure e) {
            LOG.debug("The time of the last upkeep is lost", e);
        }
    }

    /** For the same table, opened anew. A pass of cleanup that is under way starts afresh. */
    public void switchTo(ManagedTable reopened) {
        table = reopened;
        chores = null;
    }

    public void batchCommitted() {
        batches++;
    }

    /** For a pipeline that is about to end, and so cannot wait for the next look. */
    public void lookNow() {
        lastFullCleanup = Instant.EPOCH;
        look();
    }

    /** Takes a step if one is due, and returns whether it did. */
    public boolean step(boolean backlog) {
        Instant began = clock.instant();
        if (backlog && began.isBefore(restedAt)) {
            return false;
        }
        if (backlog ? batches >= BATCHES_BETWEEN_LOOKS_IN_A_BACKLOG : isTimeToLook(began)) {
            look();
        }
        Optional<Kind> next = Stream.of(last == compaction ? cleanup : compaction, last)
                .filter(kind -> kind.due && !began.isBefore(kind.notBefore))
                .findFirst();
        next.ifPresent(kind -> {
            last = kind;
            take(kind);
            filesAfterLastStep = files().orElse(0L);
            restedAt = clock.instant()
                    .plus(Duration.between(began, clock.instant()).multipliedBy(REST_PER_STEP_IN_A_BACKLOG));
        });
        return next.isPresent();
    }

    public Optional<TableStatus> status() {
        return table.size().map(size -> new TableStatus(size.files(), size.bytes(), lastEffect));
    }

    public List<Warning> warnings() {
        return Stream.concat(
                        Stream.of(cleanup, compaction)
                                .flatMap(kind -> Stream.ofNullable(kind.failure))
                                .limit(1),
                        table.warnings().stream())
                .toList();
    }

    private boolean isTimeToLook(Instant now) {
        return batches >= BATCHES_BETWEEN_LOOKS
                || (batches >= BATCHES_BETWEEN_LOOKS / 2
                        && files().orElse(0L) >= filesAfterLastStep + BATCHES_BETWEEN_LOOKS)
                || !now.isBefore(lastLook.plus(batches > 0 ? SOON : SELDOM));
    }

    private Optional<Long> files() {
        return table.size().map(ManagedTable.Size::files);
    }

    private void look() {
        batches = 0;
        lastLook = clock.instant();
        compaction.due = compacts;
        cleanup.due = true;
    }

    private void take(Kind kind) {
        try {
            kind.due = kind.step.advance();
            // A pass of chores has recovered only when it has reached its end.
            kind.failure = kind == cleanup && kind.due ? kind.failure : null;
        } catch (Exception e) {
            boolean clash = table.isClash(e);
            kind.notBefore = clock.instant().plus(clash ? PAUSE_AFTER_A_CLASH : PAUSE_AFTER_A_FAILURE);
            if (clash) {
                LOG.info("{} gave way to another writer.", kind.name);
            } else {
                kind.failure = new Warning(
                        Warning.UPKEEP_FAILED,
                        kind.name + " failed, and is tried again every " + Durations.format(PAUSE_AFTER_A_FAILURE)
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
            budget.spend(rewrite.get());
            noteEffect();
        }
        return rewrite.isPresent();
    }

    /** A pass that fails starts afresh. */
    private boolean cleanUp() throws IOException {
        Instant now = clock.instant();
        boolean full = !now.isBefore(lastFullCleanup.plus(SELDOM));
        Chores pass = chores != null ? chores : table.cleanup(now, full).orElse(null);
        chores = null;
        boolean more = pass != null;
        while (pass != null && more && clock.instant().isBefore(now.plus(SLICE_OF_CHORES))) {
            more = pass.advance();
        }
        if (more) {
            chores = pass;
        } else if (pass != null && pass.hasDeleted()) {
            noteEffect();
        }
        lastFullCleanup = full && !more ? now : lastFullCleanup;
        return more;
    }

    private void noteEffect() throws IOException {
        lastEffect = clock.instant().truncatedTo(ChronoUnit.SECONDS);
        DONE.write(record, new Done(lastEffect));
    }
}
