package dev.weir.runtime.engine.checkpoint;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.weir.api.spec.CheckSpec;
import dev.weir.api.status.Findings;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.RouteState;
import dev.weir.runtime.output.table.Step;
import dev.weir.runtime.query.eventtime.EventClock;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * All that is true after a batch. The start of an epoch is the commit of batch -1.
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
        Concerns concerns,
        Tally tally) {
    /**
     * Where Spark's stateful operators stand.
     *
     * @param appliedWatermark the watermark that the batch ran with; the clock's may already be further
     */
    public record QueryState(EventClock clock, Instant appliedWatermark, long stateRows, long openGroups) {
        static final QueryState START = new QueryState(EventClock.START, Instant.EPOCH, 0, 0);

        public QueryState {
            requireNonNull(clock);
            requireNonNull(appliedWatermark);
        }
    }

    public Commit {
        requireNonNull(deadLetters);
        concerns = requireNonNullElse(concerns, Concerns.NONE);
        concerns = tally != null && tally.hidesValues() ? concerns : concerns.withoutTexts();
        tally = requireNonNullElse(tally, Tally.NONE);
    }

    public static Commit start(Offsets position, Map<String, String> topicIds) {
        return start(position, topicIds, position.withoutZeros());
    }

    /** For an epoch that began earlier than this checkpoint. */
    public static Commit start(Offsets position, Map<String, String> topicIds, @Nullable Offsets origin) {
        return new Commit(
                -1,
                RouteState.startingAt(position, topicIds, origin),
                QueryState.START,
                0,
                List.of(),
                Concerns.NONE,
                Tally.NONE);
    }

    /** For a pipeline with no state, of which a marker says all that must be exact. */
    public static Commit of(Marker marker, List<VolumeStaging.File> deadLetters) {
        return new Commit(
                marker.batchId(),
                marker.route(),
                QueryState.START,
                marker.records().taken(),
                deadLetters,
                Concerns.NONE,
                Tally.NONE.with(marker.checkFailures()));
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

    public EventClock clock() {
        return query.clock();
    }

    public Commit withRoute(RouteState next) {
        return new Commit(batchId, next, query, marked, deadLetters, concerns, tally);
    }

    public Commit withIncident(Incident.Kind kind, Instant at, String message) {
        return withRoute(route.withIncident(new Incident(kind, at, message)));
    }

    public Commit withClock(EventClock clock) {
        return new Commit(
                batchId,
                route,
                new QueryState(clock, query.appliedWatermark(), query.stateRows(), query.openGroups()),
                marked,
                deadLetters,
                concerns,
                tally);
    }

    public Commit withTally(Tally next) {
        return new Commit(batchId, route, query, marked, deadLetters, concerns, next);
    }

    /** For a table that goes on with only so many of its rows and deletes. */
    public Commit withMarked(long taken) {
        return new Commit(batchId, route, query, taken, deadLetters, concerns, tally);
    }

    /** For a batch that was run again without its table. The state is this commit's, and the totals are the marker's. */
    public Commit withTotalsOf(Marker marker) {
        return new Commit(
                batchId,
                marker.route().withSchema(schema()),
                query,
                marker.records().taken(),
                deadLetters,
                concerns,
                tally.with(marker.checkFailures()));
    }

    /** This commit with its batch skipped: it has other totals, and no dead letters. */
    public Commit skipped(Ledger totals) {
        return new Commit(
                batchId,
                route.withRecords(totals),
                query,
                Math.min(marked, totals.taken()),
                List.of(),
                concerns,
                tally);
    }

    /** What the table stores of this commit. */
    public Marker marker(int epoch, Fingerprint fingerprint, List<Step> trail) {
        return new Marker(
                epoch,
                fingerprint.queryId(),
                batchId,
                route,
                fingerprint.spellsStatedValues(),
                tally.checkFailures(),
                trail.isEmpty() ? null : trail,
                null,
                null);
    }

    /** For the status. */
    public Findings findings(List<CheckSpec> checks) {
        return new Findings(
                checks.isEmpty()
                        ? null
                        : checks.stream()
                                .map(check -> new Findings.Check(
                                        check.name(), tally.checkFailures().getOrDefault(check.name(), 0L)))
                                .toList(),
                tally.undeclared().isEmpty()
                        ? null
                        : tally.undeclared().stream().map(Findings.Field::new).toList(),
                tally.sample(),
                redrive().number() == 0 || redrive().underWay()
                        ? null
                        : redrive().number(),
                Optional.ofNullable(schema()).map(SourceSchema::ddl).orElse(null),
                null);
    }
}
