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
 * A marker is in its snapshot's summary, which a rollback undoes, and in a property of the table, which no expiry removes. One commit
 * writes both.
 */
record IcebergMarkers(String pipelineId) {
    static final String PREFIX = "weir.marker.";
    private static final StoredFormat<Latest> LATEST = new StoredFormat<>(Latest.class, 1);

    /** The property: the last marker, and where in the table's history its snapshot stood. */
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
        return Marker.FORMAT.text(marker.inBrief());
    }

    /** For metadata whose current snapshot is the marker's. */
    TableMetadata withProperty(TableMetadata table, Marker marker) {
        Snapshot snapshot = table.currentSnapshot();
        return TableMetadata.buildFrom(table)
                .setProperties(Map.of(
                        key(),
                        LATEST.text(new Latest(
                                marker, snapshot.snapshotId(), snapshot.sequenceNumber(), snapshot.timestampMillis()))))
                .build();
    }

    /** The marker of the pipeline's last rows that the table holds. */
    Marker in(TableMetadata table) {
        String place = "The marker " + key() + " of the table at " + table.location();
        Latest latest = Optional.ofNullable(table.properties().get(key()))
                .map(text -> LATEST.decode(text.getBytes(UTF_8), place))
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
                return Marker.FORMAT.decode(summary.getBytes(UTF_8), place);
            }
            oldest = snapshot;
        }
        if (latest == null) {
            return Marker.NONE;
        }
        return isUndone(latest, oldest, table) ? latest.marker().beforeAnyRow() : latest.marker();
    }

    /**
     * For a marker whose snapshot is not among the ancestors that the table shows, which end at {@code oldest}. That is no sign of a loss: an
     * expiry ends them too, some engines then remove the parent's id, and some catalogs show only the current snapshot.
     */
    private static boolean isUndone(Latest latest, @Nullable Snapshot oldest, TableMetadata table) {
        if (oldest == null || latest.isAfter(oldest)) {
            return true;
        }
        // A table that was replaced keeps its old snapshots, and begins a new line that inherits no file.
        Map<String, String> summary = requireNonNullElse(oldest.summary(), Map.of());
        return oldest.parentId() == null
                && table.snapshot(latest.snapshotId()) != null
                && !DataOperations.REPLACE.equals(oldest.operation())
                && summary.getOrDefault(SnapshotSummary.ADDED_FILES_PROP, "0")
                        .equals(summary.get(SnapshotSummary.TOTAL_DATA_FILES_PROP));
    }

    Map<String, Marker> ofOthers(TableMetadata table) {
        return table.properties().keySet().stream()
                .filter(name -> name.startsWith(PREFIX) && !name.equals(key()))
                .map(name -> name.substring(PREFIX.length()))
                .collect(toMap(id -> id, id -> new IcebergMarkers(id).in(table)));
    }
}
