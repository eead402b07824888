package dev.weir.runtime.engine.checkpoint;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.weir.api.spec.CheckSpec;
import dev.weir.api.status.Diagnostics;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.RebuildStatus;
import dev.weir.runtime.common.offsets.OffsetGap;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.eventtime.EventClock;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.output.table.JournalEntry;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.OutOfDate;
import dev.weir.runtime.output.table.Repairs;
import dev.weir.runtime.output.table.RouteState;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The pipeline's whole state after a batch. The start of an epoch is the commit of batch -1.
 *
 * @param marked how many rows and deletes the table had taken when it last stored a marker
 * @param deadLetters the staged files that become visible with this commit
 */
public record Commit(
        long batchId,
        @JsonUnwrapped RouteState route,
        @JsonUnwrapped QueryState query,
        long marked,
        List<VolumeStaging.File> deadLetters,
        @JsonProperty("concerns") WarningState warningState,
        @JsonProperty("tally") Counters counters) {
    /**
     * The state of Spark's stateful operators.
     *
     * @param appliedWatermark the watermark that the batch ran with. The clock's watermark may already be later.
     */
    public record QueryState(
            EventClock clock,
            Instant appliedWatermark,
            long stateRows,
            long openGroups,
            @Nullable MovedState moved) {
        static final QueryState START = new QueryState(EventClock.START, Instant.EPOCH, 0, 0, null);

        public QueryState {
            requireNonNull(clock);
            requireNonNull(appliedWatermark);
        }

        public MovedState place() {
            return requireNonNullElse(moved, MovedState.NOT_MOVED);
        }

        public QueryState movedTo(MovedState place) {
            return new QueryState(clock, appliedWatermark, stateRows, openGroups, place);
        }
    }

    public Commit {
        requireNonNull(deadLetters);
        warningState = requireNonNullElse(warningState, WarningState.NONE);
        warningState = counters != null && counters.hidesValues() ? warningState : warningState.withoutTexts();
        counters = requireNonNullElse(counters, Counters.NONE);
    }

    public static Commit start(Offsets position, Map<String, String> topicIds) {
        return start(position, topicIds, position.withoutZeros());
    }

    /** The start of a checkpoint whose epoch began earlier, at {@code origin}. */
    public static Commit start(Offsets position, Map<String, String> topicIds, @Nullable Offsets origin) {
        RouteState route = RouteState.startingAt(position, topicIds, origin);
        return new Commit(-1, route, QueryState.START, 0, List.of(), WarningState.NONE, Counters.NONE);
    }

    /** Rebuilds a commit from a marker. That suffices for a pipeline with no state, because the marker has all that must be exact. */
    public static Commit of(Marker marker, List<VolumeStaging.File> deadLetters) {
        return new Commit(
                        marker.batchId(),
                        marker.route(),
                        QueryState.START,
                        0,
                        deadLetters,
                        WarningState.NONE,
                        Counters.NONE)
                .withTotalsOf(marker);
    }

    public Offsets position() {
        return route.position();
    }

    public Map<String, String> topicIds() {
        return route.topicIds();
    }

    public Ledger records() {
        return route.records();
    }

    public Redrive redrive() {
        return route.redrive();
    }

    public @Nullable SourceSchema schema() {
        return route.schema();
    }

    public Repairs repairs() {
        return route.repairs();
    }

    public Commit withRepairs(Repairs next) {
        return withRoute(route.withRepairs(next));
    }

    /** The commit of a next batch that changes nothing. */
    public Commit next() {
        return new Commit(batchId + 1, route, query, marked, List.of(), warningState, counters);
    }

    public EventClock clock() {
        return query.clock();
    }

    public Commit withRoute(RouteState next) {
        return new Commit(batchId, next, query, marked, deadLetters, warningState, counters);
    }

    public Commit withIncident(Incident.Kind kind, Instant at, String message) {
        return withRoute(route.withIncident(new Incident(kind, at, message)));
    }

    /** Records the gaps that the batch has skipped, if there are any. */
    public Commit withGapsOf(BatchPlan plan) {
        return plan.gaps().isEmpty()
                ? this
                : withIncident(
                        Incident.Kind.DATA_LOSS, plan.plannedAt(), "Skipped " + OffsetGap.describe(plan.gaps()) + ".");
    }

    public Commit withClock(EventClock clock) {
        return withQuery(
                new QueryState(clock, query.appliedWatermark(), query.stateRows(), query.openGroups(), query.moved()));
    }

    public Commit withQuery(QueryState next) {
        return new Commit(batchId, route, next, marked, deadLetters, warningState, counters);
    }

    public Commit withOutOfDate(OutOfDate keys) {
        var next = new WarningState(warningState.rejected(), warningState.refused(), warningState.noted(), keys);
        return new Commit(batchId, route, query, marked, deadLetters, next, counters);
    }

    public Commit withDeadLetters(List<VolumeStaging.File> staged) {
        return new Commit(batchId, route, query, marked, staged, warningState, counters);
    }

    public Commit withCounters(Counters next) {
        return new Commit(batchId, route, query, marked, deadLetters, warningState, next);
    }

    /** Records that the table holds only so many of the epoch's rows and deletes, after an accepted loss. */
    public Commit withMarked(long taken) {
        return new Commit(batchId, route, query, taken, deadLetters, warningState, counters);
    }

    /** Keeps this commit's state and schema, and takes the position and the totals from the marker. */
    public Commit withTotalsOf(Marker marker) {
        return withRoute(marker.route().withSchema(schema()))
                .withMarked(marker.records().applied())
                .withCounters(counters.withCheckFailures(marker.checkFailures()));
    }

    /** This commit with its batch skipped: it has other totals, and no dead letters. */
    public Commit skipped(Ledger totals) {
        long taken = Math.min(marked, totals.applied());
        return new Commit(batchId, route.withRecords(totals), query, taken, List.of(), warningState, counters);
    }

    /** What the table stores of this commit. */
    public Marker marker(int epoch, Fingerprint fingerprint, List<JournalEntry> trail) {
        return new Marker(
                epoch,
                fingerprint.queryId(),
                batchId,
                route,
                fingerprint.spellsStatedValues(),
                counters.checkFailures(),
                trail.isEmpty() ? null : trail,
                null,
                null,
                fingerprint.shape().get(Fingerprint.TABLE));
    }

    /** What the status shows of checks, undeclared fields, dead letters and the schema. */
    public Diagnostics findings(List<CheckSpec> checks) {
        return new Diagnostics(
                checks.isEmpty()
                        ? null
                        : checks.stream()
                                .map(check -> new Diagnostics.Check(
                                        check.name(), counters.checkFailures().getOrDefault(check.name(), 0L)))
                                .toList(),
                counters.undeclared().isEmpty()
                        ? null
                        : counters.undeclared().stream()
                                .map(Diagnostics.Field::new)
                                .toList(),
                counters.sample(),
                redrive().number() == 0 || redrive().inProgress()
                        ? null
                        : redrive().number(),
                Optional.ofNullable(schema()).map(SourceSchema::ddl).orElse(null),
                null,
                RebuildStatus.of(repairs().run(), null, null),
                counters.lookups().isEmpty() ? null : counters.lookups());
    }
}
