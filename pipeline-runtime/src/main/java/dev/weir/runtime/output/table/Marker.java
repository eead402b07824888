package dev.weir.runtime.output.table;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.input.evolution.SourceSchema;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * What a table stores atomically with a batch's rows. It proves that the batch is committed, and is enough to resume without a
 * checkpoint.
 *
 * @param queryId names the checkpoint that the batch belongs to
 * @param trail if there are backups, the latest batches up to this one, which the backup's journal may still lack
 * @param tableId the id of the table or the topic, if the marker is stored outside it and so can outlive it
 * @param renamedTo the pipeline that has taken this one's place
 * @param table the name whose rows the table holds, if it is one of a pipeline's many
 */
public record Marker(
        int epoch,
        UUID queryId,
        long batchId,
        @JsonUnwrapped RouteState route,
        boolean spellsStatedValues,
        Map<String, Long> checkFailures,
        @Nullable List<JournalEntry> trail,
        @Nullable String tableId,
        @Nullable String renamedTo,
        @Nullable String table) {
    public static final StoredFormat<Marker> FORMAT = new StoredFormat<>(Marker.class, 1);
    /** Stands for a table that has no marker of the pipeline, and so none of its rows. It is never stored. */
    public static final Marker NONE = new Marker(
            -1,
            new UUID(0, 0),
            -1,
            RouteState.startingAt(Offsets.NONE, Map.of(), null),
            true,
            Map.of(),
            null,
            null,
            null,
            null);

    public Marker {
        requireNonNull(queryId);
        checkFailures = requireNonNullElse(checkFailures, Map.of());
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

    /** False for {@link #NONE}. */
    public boolean wasStored() {
        return epoch >= 0;
    }

    /** Stands for a table that has lost this marker, and every earlier one of its epoch. */
    public Marker beforeAnyRow() {
        return new Marker(
                epoch,
                queryId,
                -1,
                RouteState.startingAt(Offsets.NONE, Map.of(), route.origin()),
                spellsStatedValues,
                Map.of(),
                null,
                null,
                renamedTo,
                table);
    }

    public Marker withTableId(@Nullable String id) {
        return with(route, id, renamedTo);
    }

    public Marker withSchema(SourceSchema schema) {
        return with(route.withSchema(schema), tableId, renamedTo);
    }

    /** The marker that stays under a pipeline's old name, so that no driver of that name writes again. */
    public Marker handedOverTo(String successor) {
        return with(route, tableId, successor);
    }

    /** The marker that a pipeline's new name starts with. */
    public Marker takenOver(Incident renamed) {
        return with(route.withIncident(renamed), tableId, null);
    }

    /** A shorter marker, for a table that keeps the marker of every batch. */
    public Marker abridged() {
        return new Marker(
                epoch,
                queryId,
                batchId,
                route.abridged(),
                spellsStatedValues,
                checkFailures,
                null,
                tableId,
                renamedTo,
                table);
    }

    private Marker with(RouteState state, @Nullable String id, @Nullable String successor) {
        return new Marker(
                epoch, queryId, batchId, state, spellsStatedValues, checkFailures, trail, id, successor, table);
    }

    public boolean isSameBatch(@Nullable Marker other) {
        return other != null
                && queryId.equals(other.queryId)
                && batchId == other.batchId
                && Objects.equals(renamedTo, other.renamedTo);
    }

    /**
     * Whether a batch with no rows must store this marker all the same. Changes can count without any write, and a restart would take the
     * older marker for lost rows. Dead letters would be made a second time after the loss of the checkpoint, and a repair would be forgotten.
     */
    boolean countsMoreThan(Marker stored) {
        Ledger before = stored.queryId.equals(queryId) ? stored.records() : Ledger.EMPTY;
        Ledger now = records();
        return now.applied() > before.applied()
                || now.deadLettered() > before.deadLettered()
                || now.redriven() > before.redriven()
                || Objects.equals(route.repairs().rebuiltAt(), batchId)
                || !Objects.equals(
                        route.repairs().snapshotAt(), stored.route.repairs().snapshotAt());
    }
}
