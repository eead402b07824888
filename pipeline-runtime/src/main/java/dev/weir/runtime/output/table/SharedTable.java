package dev.weir.runtime.output.table;

import java.io.IOException;
import java.util.Map;

/** A {@link Table} that keeps a marker for each pipeline, so that one pipeline can notice another, or take its place. */
public interface SharedTable {
    /** The markers of the other pipelines that have written the table, by their ids. */
    Map<String, Marker> otherMarkers() throws IOException;

    /** Commits the attempt's marker with no rows. */
    void commitMarker(CommitAttempt attempt) throws IOException;
}
