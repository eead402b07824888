package dev.weir.runtime.output.memory;

import dev.weir.runtime.output.table.Marker;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;

/** The content of one table. It outlasts the connectors that write it, as a database outlasts a driver. */
public final class MemoryStore {
    private volatile Version current = Version.EMPTY;

    /**
     * The table after one commit. Nothing changes a version once it has been made.
     *
     * @param number counts the commits
     * @param markers by the id of each pipeline that has stored one
     */
    public record Version(long number, StructType schema, List<InternalRow> rows, Map<String, Marker> markers) {
        public static final Version EMPTY = new Version(0, new StructType(), List.of(), Map.of());

        Marker markerOf(String pipelineId) {
            return markers.getOrDefault(pipelineId, Marker.NONE);
        }
    }

    public Version current() {
        return current;
    }

    /** Puts any version in place, as a restore from a backup does. */
    public synchronized void restore(Version version) {
        current = version;
    }

    /** Returns false, and changes nothing, if the table has moved on from the base. */
    synchronized boolean commit(Version base, Version next) {
        if (!current.equals(base)) {
            return false;
        }
        current = next;
        return true;
    }
}
