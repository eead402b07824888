package dev.weir.runtime.engine.lookup;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import dev.weir.api.spec.LookupSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.input.lookup.LookupPlan;
import dev.weir.runtime.input.lookup.LookupRule;
import dev.weir.runtime.input.lookup.LookupTally;
import dev.weir.runtime.input.lookup.LookupUse;
import dev.weir.runtime.input.lookup.LookupVersion;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOSupplier;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/**
 * Chooses the versions that a route's batch reads, and makes sure of its misses. A batch runs with the copies as they are. If it then lacks
 * rows that the tables have by now, it runs again.
 */
public final class BatchLookups {
    /** After a table has had a row that its copy lacked, so many batches are scouted, which costs less than running them twice. */
    private static final int BATCHES_SCOUTED = 20;

    /** The stalls that a lookup's row may cause, and that a newer row may end. */
    private static final Set<Reason> DUE_TO_ROWS = Set.of(
            Reason.CHECK_FAILED,
            Reason.EXPRESSION_FAILED,
            Reason.CHANGE_MISSED,
            Reason.LOOKUP_MISSED,
            Reason.ALL_RECORDS_REJECTED,
            Reason.SINK_REFUSED,
            Reason.DEAD_LETTERS_FULL);

    private final LookupStore store;
    private final List<LookupUse> uses;
    private final String route;
    private final Consumer<String> progress;
    private int toScout;

    /** Cancels a batch that is to run again with newer rows. */
    public static final class OutdatedException extends RuntimeException {
        private OutdatedException() {
            super("a lookup's table has rows that the batch lacked", null, false, false);
        }
    }

    public BatchLookups(LookupStore store, PipelineSpec spec, Volume ofTheRoute, Consumer<String> progress) {
        this.store = store;
        this.uses = LookupUse.allOf(spec);
        this.route = ofTheRoute.table() == null ? "pipeline" : "table-" + ofTheRoute.table();
        this.progress = progress;
    }

    /** Reads each table that has not been read yet. */
    public void load() throws IOException {
        store.open();
        if (!uses.isEmpty()) {
            store.load(uses, progress);
        }
    }

    /** Gives the plan the versions of the interrupted batch that it repeats, or else current ones. */
    public BatchPlan pin(BatchPlan plan, Optional<BatchPlan> interrupted) throws IOException {
        if (uses.isEmpty()) {
            return plan;
        }
        LookupPlan before = interrupted.map(BatchPlan::lookups).orElse(null);
        if (before == null || !store.holds(route, uses, before)) {
            return plan.withLookups(store.pinCurrent(route, uses, progress));
        }
        boolean same = plan.until().equals(interrupted.get().until())
                && Objects.equals(plan.redrive(), interrupted.get().redrive());
        return plan.withLookups(new LookupPlan(before.versions(), before.settled() && same));
    }

    /** Whether the rules were compiled for the columns that the tables have now. */
    public boolean suit(List<LookupRule> rules) {
        return uses.stream()
                .map(store::shapeOf)
                .toList()
                .equals(rules.stream().map(LookupRule::shape).toList());
    }

    /** Fetches the rows that the batch will lack, if recent batches have lacked some. The scout reads the batch's records, and writes nothing. */
    public BatchPlan scouted(BatchPlan plan, IOSupplier<List<SliceResult>> scout) throws IOException {
        if (toScout == 0 || plan.lookupsOrNone().settled()) {
            return plan;
        }
        toScout--;
        return fetchMissing(plan, scout.get()) ? pin(plan, Optional.empty()) : plan;
    }

    /** Call this when the batch's query has run. Returns whether its plan is to be stored as settled. */
    public boolean verify(BatchPlan plan, List<SliceResult> slices) throws IOException {
        if (plan.lookupsOrNone().settled()
                || uses.stream().allMatch(use -> firstMiss(use, slices).isEmpty())) {
            return false;
        }
        runAgainIf(fetchMissing(plan, slices));
        for (LookupUse use : uses) {
            if (use.spec().onMissing() == LookupSpec.OnMissing.STOP
                    && firstMiss(use, slices).isPresent()) {
                release();
                throw new Failure(
                        Reason.LOOKUP_MISSED,
                        "At " + firstMiss(use, slices).get() + ". Add the row and restart the driver, or set "
                                + use.field() + ".onMissing to deadLetter or keep. This batch is then read again.");
            }
        }
        return true;
    }

    /** Call this when the query has failed. A batch does not stall for a row that the table has since gained or changed. */
    public void verifyFailure(BatchPlan plan, List<SliceResult> slices, Exception thrown) throws IOException {
        if (uses.isEmpty() || plan.lookupsOrNone().settled() || !mayBeDueToRows(thrown)) {
            return;
        }
        verify(plan, slices);
        boolean changed = false;
        for (LookupUse use : uses) {
            changed |= hasChanged(use, plan);
        }
        runAgainIf(changed);
    }

    /** After such a stall, the batch gets the rows that the tables have then. */
    public void releaseIfStalled(Exception thrown) throws IOException {
        if (mayBeDueToRows(thrown)) {
            release();
        }
    }

    public void release() throws IOException {
        store.unpin(route);
    }

    private static boolean mayBeDueToRows(Exception thrown) {
        return DUE_TO_ROWS.contains(Failure.explain(thrown).reason());
    }

    private void runAgainIf(boolean outdated) throws IOException {
        if (outdated) {
            release();
            throw new OutdatedException();
        }
    }

    private boolean fetchMissing(BatchPlan plan, List<SliceResult> slices) throws IOException {
        boolean found = false;
        for (LookupUse use : uses) {
            Set<UnsafeRow> keys = talliesOf(use, slices)
                    .flatMap(tally -> tally.missingKeys().stream())
                    .collect(toSet());
            if (!keys.isEmpty() && !versionOf(use, plan).readAt().isAfter(plan.plannedAt())) {
                found |= keys.size() > LookupTally.MAX_KEYS ? hasChanged(use, plan) : store.askFor(use, keys, progress);
            }
        }
        toScout = found ? BATCHES_SCOUTED : toScout;
        return found;
    }

    private boolean hasChanged(LookupUse use, BatchPlan plan) throws IOException {
        return !versionOf(use, plan).readAt().isAfter(plan.plannedAt())
                && store.hasChangedSince(use, versionOf(use, plan), plan.plannedAt(), progress);
    }

    private static LookupVersion versionOf(LookupUse use, BatchPlan plan) {
        return requireNonNull(plan.lookupsOrNone().versions().get(use.name()));
    }

    private static Optional<String> firstMiss(LookupUse use, List<SliceResult> slices) {
        return talliesOf(use, slices)
                .flatMap(tally -> tally.firstMiss().stream())
                .findFirst();
    }

    private static Stream<LookupTally> talliesOf(LookupUse use, List<SliceResult> slices) {
        return slices.stream()
                .flatMap(slice -> slice.lookups().stream())
                .filter(tally -> tally.name().equals(use.name()));
    }
}
