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
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides when a table's upkeep takes a step, and how large. No failure of a step stops the data. */
public final class Upkeep {
    private static final Logger LOG = LoggerFactory.getLogger(Upkeep.class);
    private static final StoredFormat<Done> DONE = new StoredFormat<>(Done.class, 1);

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

    private final ManagedTable table;
    private final boolean compacts;
    private final Path record;
    private final Clock clock;
    private final StepBudget budget;

    private final Map<String, Warning> failures = new TreeMap<>();

    private int batches;
    private Instant lastLook;
    private Instant lastFullCleanup = Instant.EPOCH;
    private Instant notBefore = Instant.EPOCH;
    private Instant restedAt = Instant.EPOCH;
    private boolean mayCompact;
    private boolean mayCleanUp;
    private boolean compactedLast;
    private @Nullable Chores chores;
    private @Nullable Instant lastEffect;

    record Done(Instant at) {}

    /** Each step that rewrites files runs under the time limit. */
    public Upkeep(ManagedTable table, boolean compacts, Volume volume, TimeLimit limit, Clock clock)
            throws IOException {
        this.table = table;
        this.compacts = compacts;
        this.record = volume.upkeep().resolve("last");
        this.clock = clock;
        this.budget = new StepBudget(limit, clock);
        this.lastLook = clock.instant().minus(SELDOM).plus(SOON);
        try {
            lastEffect = DONE.read(record).map(Done::at).orElse(null);
        } catch (Failure e) {
            LOG.debug("The time of the last upkeep is lost", e);
        }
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
        if (began.isBefore(notBefore) || (backlog && began.isBefore(restedAt))) {
            return false;
        }
        if (backlog
                ? batches >= BATCHES_BETWEEN_LOOKS_IN_A_BACKLOG
                : batches >= BATCHES_BETWEEN_LOOKS || !began.isBefore(lastLook.plus(batches > 0 ? SOON : SELDOM))) {
            look();
        }
        if (!hasWork()) {
            return false;
        }
        try {
            work();
        } catch (Exception e) {
            giveUp(e);
        }
        restedAt =
                clock.instant().plus(Duration.between(began, clock.instant()).multipliedBy(REST_PER_STEP_IN_A_BACKLOG));
        return true;
    }

    public Optional<TableStatus> status() {
        return table.size().map(size -> new TableStatus(size.files(), size.bytes(), lastEffect));
    }

    public List<Warning> warnings() {
        return Stream.concat(failures.values().stream().limit(1), table.warnings().stream())
                .toList();
    }

    private void look() {
        batches = 0;
        lastLook = clock.instant();
        mayCompact = compacts;
        mayCleanUp = true;
    }

    private boolean hasWork() {
        return mayCompact || mayCleanUp || chores != null;
    }

    /** The two kinds take turns, so that neither starves the other. */
    private void work() throws IOException {
        compactedLast = mayCompact && !(compactedLast && (mayCleanUp || chores != null));
        if (compactedLast) {
            compact();
        } else {
            cleanUp();
        }
        // A pass of chores has recovered only when it has reached its end.
        if (compactedLast || chores == null) {
            failures.remove(kind());
        }
    }

    private void compact() throws IOException {
        boolean few = table.size()
                .map(ManagedTable.Size::files)
                .filter(files -> files < Compaction.FEWEST_FILES)
                .isPresent();
        mayCompact = !few && budget.spend(table::compact) > 0;
        if (mayCompact) {
            noteEffect();
        }
    }

    private void cleanUp() throws IOException {
        Instant now = clock.instant();
        if (chores == null) {
            boolean full = !now.isBefore(lastFullCleanup.plus(SELDOM));
            mayCleanUp = false;
            chores = table.cleanup(now, full).orElse(null);
            lastFullCleanup = full ? now : lastFullCleanup;
        }
        while (chores != null && clock.instant().isBefore(now.plus(SLICE_OF_CHORES))) {
            Chores current = chores;
            if (!current.advance()) {
                chores = null;
                if (current.hasDeleted()) {
                    noteEffect();
                }
            }
        }
    }

    private void noteEffect() throws IOException {
        lastEffect = clock.instant().truncatedTo(ChronoUnit.SECONDS);
        DONE.write(record, new Done(lastEffect));
    }

    /** The other kind of work keeps its turn, and this one starts afresh. */
    private void giveUp(Exception error) {
        String what = kind();
        if (!compactedLast) {
            chores = null;
            mayCleanUp = true;
            lastFullCleanup = Instant.EPOCH;
        }
        boolean clash = table.isClash(error);
        notBefore = clock.instant().plus(clash ? PAUSE_AFTER_A_CLASH : PAUSE_AFTER_A_FAILURE);
        if (clash) {
            LOG.info("{} gave way to another writer.", what);
        } else {
            failures.put(
                    what,
                    new Warning(
                            Warning.UPKEEP_FAILED,
                            what + " failed, and is tried again every " + Durations.format(PAUSE_AFTER_A_FAILURE)
                                    + ". Rows are written as before. The cause: " + table.describe(error) + "."));
        }
    }

    private String kind() {
        return compactedLast ? "Compaction" : "The removal of old versions";
    }
}
