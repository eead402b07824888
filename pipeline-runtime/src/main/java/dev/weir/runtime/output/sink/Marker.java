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
 * @param origin where the epoch began, without the partitions that it read from 0; null if that is not on record
 * @param tableId of the table or the topic, where the marker lies outside it and so can outlive it
 * @param renamedTo the pipeline that has taken this one's place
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
        @Nullable List<Step> trail,
        @Nullable Offsets origin,
        @Nullable String tableId,
        @Nullable String renamedTo) {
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
                null,
                origin,
                null,
                renamedTo);
    }

    /** For a sink that has no marker of the pipeline: any row that the pipeline has written is gone. */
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
                null,
                null,
                null,
                null);
    }

    /** False for that of {@link #ofAnEmptySink}. */
    public boolean wasStored() {
        return epoch >= 0;
    }

    public Marker in(@Nullable String table) {
        return with(incidents, table, renamedTo);
    }

    public Marker under(SourceSchema newSchema) {
        return new Marker(
                epoch,
                queryId,
                batchId,
                position,
                topicIds,
                records,
                incidents,
                spellsStatedValues,
                checkFailures,
                redrive,
                newSchema,
                trail,
                origin,
                tableId,
                renamedTo);
    }

    /** What stays under the old name, so that no driver of that name writes again. */
    public Marker handedOverTo(String successor) {
        return with(incidents, tableId, successor);
    }

    /** What the new name starts with. */
    public Marker takenOver(Incident note) {
        return with(Stream.concat(incidents.stream(), Stream.of(note)).toList(), tableId, null);
    }

    private Marker with(List<Incident> newIncidents, @Nullable String table, @Nullable String successor) {
        return new Marker(
                epoch,
                queryId,
                batchId,
                position,
                topicIds,
                records,
                newIncidents,
                spellsStatedValues,
                checkFailures,
                redrive,
                schema,
                trail,
                origin,
                table,
                successor);
    }

    public boolean isOfTheSameBatch(@Nullable Marker other) {
        return other != null
                && queryId.equals(other.queryId)
                && batchId == other.batchId
                && Objects.equals(renamedTo, other.renamedTo);
    }

    /** Why the sink holds this marker, and not the one that the driver last saw there. */
    public Failure insteadOf(@Nullable Marker expected) {
        if (renamedTo != null) {
            return renamed();
        }
        if (expected == null
                || epoch > expected.epoch
                || (epoch == expected.epoch && (!queryId.equals(expected.queryId) || batchId >= expected.batchId))) {
            return secondWriter();
        }
        Marker left = epoch < expected.epoch ? expected.beforeAnyRow() : this;
        return left.records.taken() == expected.records.taken()
                ? Fault.TRANSIENT.failure("sink", "it has gone back, but only by batches that had no rows", null)
                : left.behind(expected.records.taken(), expected.position);
    }

    /** For a sink that had committed so many rows and deletes, up to that position. */
    public Failure behind(long written, Offsets reached) {
        return new Failure(
                Reason.SINK_BEHIND,
                "The sink has lost " + (written - records.taken())
                        + " rows that it had committed, as when its table is dropped, restored or not the one that was meant. Bring those rows back, or name the sink that has them."
                        + " To write them again, raise spec.checkpoint.epoch"
                        + (batchId < 0
                                ? ", with a start before all that the sink should have, such as startAt: earliest"
                                : " and set spec.source.kafka.startOffsets to " + position)
                        + ". To go on without them, set spec.sink.acceptLossAt to " + written + ". Their records are "
                        + (batchId < 0
                                ? "all that this epoch has read, up to " + reached
                                : position.rangesTo(reached)));
    }

    public Failure renamed() {
        return new Failure(
                Reason.SECOND_WRITER,
                "The pipeline " + renamedTo
                        + " has taken this one's place, so this one writes no more. Delete it. To take the place back, set spec.renamedFrom to "
                        + renamedTo + ".");
    }

    public static Failure secondWriter() {
        return new Failure(
                Reason.SECOND_WRITER,
                "A driver on another volume writes to the sink under this pipeline's name, so this one has stopped"
                        + " and written nothing. Stop one of them, or give it another name.");
    }

    /**
     * Whether a batch with no row must store its marker all the same. Changes may count though they come to no write, and a restart would take
     * the missing marker for lost rows. Dead letters would be made a second time after a lost checkpoint.
     */
    public boolean countsMoreThan(@Nullable Marker stored) {
        Ledger before = stored != null && stored.queryId.equals(queryId) ? stored.records : Ledger.EMPTY;
        return records.taken() > before.taken()
                || records.lettered() > before.lettered()
                || records.redriven() > before.redriven();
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
                null,
                origin,
                tableId,
                renamedTo);
    }
}
