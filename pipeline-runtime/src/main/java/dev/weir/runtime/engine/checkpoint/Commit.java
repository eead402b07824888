package dev.weir.runtime.engine.checkpoint;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.CheckSpec;
import dev.weir.api.status.Findings;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.Step;
import dev.weir.runtime.query.eventtime.EventClock;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * All that is true after a batch. The start of an epoch is the commit of batch -1.
 *
 * @param position the next offsets to read
 * @param records the totals of the epoch
 * @param appliedWatermark the watermark that the batch ran with; the clock's may already be further
 * @param marked how many rows and deletes the sink had taken when it last stored a marker
 * @param deadLetters the staged files that become visible with this commit
 */
public record Commit(
        long batchId,
        Offsets position,
        Map<String, String> topicIds,
        Ledger records,
        EventClock clock,
        Instant appliedWatermark,
        long stateRows,
        long openGroups,
        long marked,
        List<VolumeStaging.File> deadLetters,
        List<Incident> incidents,
        Concerns concerns,
        Tally tally,
        Redrive redrive,
        @Nullable SourceSchema schema) {
    private static final int INCIDENTS_KEPT = 10;

    public Commit {
        Stream.of(position, topicIds, records, clock, appliedWatermark, deadLetters, incidents)
                .forEach(Objects::requireNonNull);
        concerns = requireNonNullElse(concerns, Concerns.NONE);
        tally = requireNonNullElse(tally, Tally.NONE);
        redrive = requireNonNullElse(redrive, Redrive.NEVER);
    }

    public static Commit start(Offsets position, Map<String, String> topicIds) {
        return new Commit(
                -1,
                position,
                topicIds,
                Ledger.EMPTY,
                EventClock.START,
                Instant.EPOCH,
                0,
                0,
                0,
                List.of(),
                List.of(),
                Concerns.NONE,
                Tally.NONE,
                Redrive.NEVER,
                null);
    }

    /** For a pipeline with no state, of which a marker says all that must be exact. */
    public static Commit of(Marker marker) {
        return new Commit(
                marker.batchId(),
                marker.position(),
                marker.topicIds(),
                marker.records(),
                EventClock.START,
                Instant.EPOCH,
                0,
                0,
                0,
                List.of(),
                marker.incidents(),
                Concerns.NONE,
                new Tally(marker.checkFailures(), List.of(), null, 0),
                marker.redrive(),
                marker.schema());
    }

    public Commit with(Tally newTally, Redrive newRedrive) {
        return new Commit(
                batchId,
                position,
                topicIds,
                records,
                clock,
                appliedWatermark,
                stateRows,
                openGroups,
                marked,
                deadLetters,
                incidents,
                concerns,
                newTally,
                newRedrive,
                schema);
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
                redrive.number() == 0 || redrive.underWay() ? null : redrive.number(),
                schema == null ? null : schema.ddl());
    }

    /** What the sink stores of this commit. */
    public Marker marker(int epoch, Fingerprint fingerprint, List<Step> trail) {
        return new Marker(
                epoch,
                fingerprint.queryId(),
                batchId,
                position,
                topicIds,
                records,
                incidents,
                fingerprint.spellsStatedValues(),
                tally.checkFailures(),
                redrive,
                schema,
                trail.isEmpty() ? null : trail);
    }

    /** For a batch that was run again without its sink: the state is this commit's, and the totals are the marker's. */
    public Commit countedAs(Marker marker) {
        return new Commit(
                batchId,
                marker.position(),
                marker.topicIds(),
                marker.records(),
                clock,
                appliedWatermark,
                stateRows,
                openGroups,
                marker.records().taken(),
                deadLetters,
                marker.incidents(),
                concerns,
                new Tally(marker.checkFailures(), tally.undeclared(), tally.sample(), tally.stragglers()),
                marker.redrive(),
                schema);
    }

    public Commit noting(Incident incident) {
        List<Incident> latest = Stream.concat(incidents.stream(), Stream.of(incident))
                .skip(Math.max(0, incidents.size() + 1 - INCIDENTS_KEPT))
                .toList();
        return new Commit(
                batchId,
                position,
                topicIds,
                records,
                clock,
                appliedWatermark,
                stateRows,
                openGroups,
                marked,
                deadLetters,
                latest,
                concerns,
                tally,
                redrive,
                schema);
    }

    /** This commit with its batch written off: other totals, and no dead letters. */
    public Commit writtenOff(Ledger totals) {
        return new Commit(
                batchId,
                position,
                topicIds,
                totals,
                clock,
                appliedWatermark,
                stateRows,
                openGroups,
                Math.min(marked, totals.taken()),
                List.of(),
                incidents,
                concerns,
                tally,
                redrive,
                schema);
    }
}
