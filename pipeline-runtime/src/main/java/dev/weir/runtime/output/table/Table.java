package dev.weir.runtime.output.table;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.TableCoercion;
import java.io.IOException;
import java.util.Optional;

/** One table, as one pipeline has opened it. After any failure the pipeline opens it again. */
public interface Table {
    /**
     * The marker of the pipeline's last commit, as the table held it when it was opened. That is {@link Marker#NONE} if the table is known
     * to have no row of the pipeline, and empty if the table cannot tell.
     */
    Optional<Marker> marker();

    /** Fits the output to the table's columns with a {@link TableCoercion}, which throws a {@link Failure} if no row could be stored. */
    Binding bind(Output output) throws IOException;

    /** False for a table that keeps a version of each commit, so that a batch with no rows is better left out. */
    default boolean commitsEmptyBatches() {
        return true;
    }

    /** Whether a commit that the table refuses is known to have left no row. */
    default boolean commitIsAtomic() {
        return true;
    }
}
