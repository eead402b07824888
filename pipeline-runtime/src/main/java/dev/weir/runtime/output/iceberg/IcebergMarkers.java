package dev.weir.runtime.output.iceberg;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.output.sink.Marker;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.TableMetadata;

/**
 * A marker is in its snapshot's summary, which a rollback undoes, and in a property of the table, which no expiry removes. One commit
 * writes both.
 */
record IcebergMarkers(String pipelineId) {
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
        return "weir.marker." + pipelineId;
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
            return Marker.ofAnEmptySink();
        }
        // The history ends at an expired snapshot. Unless it has already passed the marker's place, that is where the
        // marker was.
        return oldest == null || oldest.parentId() == null || latest.isAfter(oldest)
                ? latest.marker().beforeAnyRow()
                : latest.marker();
    }
}
