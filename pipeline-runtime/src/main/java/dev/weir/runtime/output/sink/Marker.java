package dev.weir.runtime.output.sink;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.output.fit.Fault;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a sink stores atomically with a batch's rows: proof of that batch, and enough to resume without a checkpoint.
 *
 * @param trail under a backup, the latest batches up to this one, which its store may not yet know of
 */
public record Marker(
        int epoch,
        UUID queryId,
        long batchId,
        Offsets position,
        Map<String, String> topicIds,
        Ledger records,
        List<Incident> incidents,
        boolean spellsStatedValues,
        Map<String, Long> checkFailures,
        Redrive redrive,
        @Nullable SourceSchema schema,
        @Nullable List<Step> trail) {
    public static final StoredFormat<Marker> FORMAT = new StoredFormat<>(Marker.class, 1);

    public Marker {
        Stream.of(queryId, position, topicIds, records, incidents).forEach(Objects::requireNonNull);
        checkFailures = requireNonNullElse(checkFailures, Map.of());
        redrive = requireNonNullElse(redrive, Redrive.NEVER);
    }

    /** Stands for a sink that is known to have lost this marker, and every earlier one of its epoch. */
    public Marker beforeAnyRow() {
        return new Marker(
                epoch,
                queryId,
                -1,
                Offsets.NONE,
                Map.of(),
                Ledger.EMPTY,
                List.of(),
                spellsStatedValues,
                Map.of(),
                Redrive.NEVER,
                null,
                null);
    }

    /** For a sink that never loses a marker by itself, and has none: any row that the pipeline has written is gone. */
    public static Marker ofAnEmptySink() {
        return new Marker(
                -1,
                new UUID(0, 0),
                -1,
                Offsets.NONE,
                Map.of(),
                Ledger.EMPTY,
                List.of(),
                true,
                Map.of(),
                Redrive.NEVER,
                null,
                null);
    }

    public boolean isOfTheSameBatch(@Nullable Marker other) {
        return other != null && queryId.equals(other.queryId) && batchId == other.batchId;
    }

    /** Why the sink holds this marker, and not the one that the driver last saw there. */
    public Failure insteadOf(@Nullable Marker expected) {
        if (expected == null
                || epoch > expected.epoch
                || (epoch == expected.epoch && (!queryId.equals(expected.queryId) || batchId >= expected.batchId))) {
            return secondWriter();
        }
        Marker left = epoch < expected.epoch ? expected.beforeAnyRow() : this;
        return left.records.taken() == expected.records.taken()
                ? Fault.PASSING.failure("sink", "it has gone back, but only by batches that had no rows", null)
                : left.behind(expected.records.taken(), expected.position);
    }

    /** For a sink that had committed so many rows and deletes, up to that position. */
    public Failure behind(long written, Offsets reached) {
        return new Failure(
                Reason.SINK_BEHIND,
                "The sink has lost " + (written - records.taken())
                        + " rows that it had committed, as after a restore or a failover."
                        + " Bring it up to date, or raise spec.checkpoint.epoch to read again. Their records are "
                        + (batchId < 0
                                ? "all that this epoch has read, up to " + reached
                                : position.rangesTo(reached) + ", and the sink stands at " + position));
    }

    public static Failure secondWriter() {
        return new Failure(
                Reason.SECOND_WRITER,
                "A driver on another volume writes to the sink under this pipeline's name, so this one has stopped"
                        + " and written nothing. Stop one of them, or give it another name.");
    }

    /** Changes may count though they come to no write. A restart would then take the missing marker for lost rows. */
    public boolean countsMoreThan(@Nullable Marker stored) {
        return records.taken() > (stored != null && stored.queryId.equals(queryId) ? stored.records.taken() : 0);
    }

    /** For a sink that keeps a marker of every batch: without what may be long, and is not needed to resume. */
    public Marker inBrief() {
        return new Marker(
                epoch,
                queryId,
                batchId,
                position,
                topicIds,
                records,
                List.of(),
                spellsStatedValues,
                checkFailures,
                redrive,
                null,
                null);
    }
}
