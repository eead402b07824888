package dev.weir.runtime.output.table;

import dev.weir.runtime.output.fit.Misfit;
import java.io.Serializable;
import org.apache.spark.sql.catalyst.InternalRow;

/** What a sink does to each row in the task that makes it: it gives the row as it is to be stored, or says why it cannot be. */
public interface RowCheck {
    Factory NONE = () -> row -> row;

    InternalRow apply(InternalRow row) throws Misfit;

    /** Travels to the tasks, where it makes their checks. */
    interface Factory extends Serializable {
        RowCheck create();
    }
}
