package dev.weir.runtime.output.iceberg;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toMap;

import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.output.table.Marker;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.DataOperations;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.SnapshotSummary;
import org.apache.iceberg.TableMetadata;
import org.jspecify.annotations.Nullable;

/**
 * Stores a marker in two places with one commit: in the snapshot's summary, which a rollback undoes, and in a table property, which outlasts
 * snapshot expiry.
 */
record IcebergMarkers(String pipelineId) {
    static final String PREFIX = "weir.marker.";
    private static final StoredFormat<Latest> LATEST = new StoredFormat<>(Latest.class, 1);

    /** The property's value: the last marker, and the position of its snapshot in the table's history. */
    record Latest(Marker marker, long snapshotId, long sequenceNumber, long timestampMillis) {
        Latest {
            requireNonNull(marker);
        }

        /** Format version 1 has no sequence numbers. */
        boolean isAfter(Snapshot other) {
            return sequenceNumber > 0
                    ? other.sequenceNumber() < sequenceNumber
                    : other.sequenceNumber() == 0 && other.timestampMillis() < timestampMillis;
        }
    }

    String key() {
        return PREFIX + pipelineId;
    }

    String summaryOf(Marker marker) {
        return Marker.FORMAT.text(marker.abridged());
    }

    /** The metadata's current snapshot must be the one that has the marker. */
    TableMetadata withProperty(TableMetadata table, Marker marker) {
        Snapshot snapshot = table.currentSnapshot();
        return TableMetadata.buildFrom(table)
                .setProperties(Map.of(
                        key(),
                        LATEST.text(new Latest(
                                marker, snapshot.snapshotId(), snapshot.sequenceNumber(), snapshot.timestampMillis()))))
                .build();
    }

    /** Returns the marker of the pipeline's last commit whose rows the table still holds. */
    Marker read(TableMetadata table) {
        String description = "The marker " + key() + " of the table at " + table.location();
        Latest latest = Optional.ofNullable(table.properties().get(key()))
                .map(text -> LATEST.decode(text.getBytes(UTF_8), description))
                .orElse(null);
        Snapshot oldest = null;
        for (Snapshot snapshot = table.currentSnapshot();
                snapshot != null;
                snapshot = snapshot.parentId() == null ? null : table.snapshot(snapshot.parentId())) {
            String summary =
                    snapshot.summary() == null ? null : snapshot.summary().get(key());
            if (latest != null && snapshot.snapshotId() == latest.snapshotId()) {
                return latest.marker();
            }
            if (summary != null) {
                return Marker.FORMAT.decode(summary.getBytes(UTF_8), description);
            }
            oldest = snapshot;
        }
        if (latest == null) {
            return Marker.NONE;
        }
        return isRolledBack(latest, oldest, table) ? latest.marker().beforeAnyRow() : latest.marker();
    }

    /**
     * Decides on a marker whose snapshot is not among the visible ancestors, which end at {@code oldest}. That alone shows no loss: snapshot
     * expiry ends the ancestry too, some engines then remove the parent's id, and some catalogs show only the current snapshot.
     */
    private static boolean isRolledBack(Latest latest, @Nullable Snapshot oldest, TableMetadata table) {
        if (oldest == null || latest.isAfter(oldest)) {
            return true;
        }
        // A table that was replaced keeps its old snapshots, but starts a new lineage that inherits no file.
        Map<String, String> summary = requireNonNullElse(oldest.summary(), Map.of());
        return oldest.parentId() == null
                && table.snapshot(latest.snapshotId()) != null
                && !DataOperations.REPLACE.equals(oldest.operation())
                && summary.getOrDefault(SnapshotSummary.ADDED_FILES_PROP, "0")
                        .equals(summary.get(SnapshotSummary.TOTAL_DATA_FILES_PROP));
    }

    Map<String, Marker> otherMarkers(TableMetadata table) {
        return table.properties().keySet().stream()
                .filter(name -> name.startsWith(PREFIX) && !name.equals(key()))
                .map(name -> name.substring(PREFIX.length()))
                .collect(toMap(id -> id, id -> new IcebergMarkers(id).read(table)));
    }
}
