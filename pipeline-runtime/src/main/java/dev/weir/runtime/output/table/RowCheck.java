package dev.weir.runtime.output.table;

import dev.weir.runtime.output.fit.CoercionException;
import java.io.Serializable;
import org.apache.spark.sql.catalyst.InternalRow;

/** Converts a row to the form in which the table stores it, or says why it cannot be stored. It runs in the task that makes the row. */
public interface RowCheck {
    Factory NONE = () -> row -> row;

    InternalRow apply(InternalRow row) throws CoercionException;

    /** Is serialized to the tasks, each of which creates its own check. */
    interface Factory extends Serializable {
        RowCheck create();
    }
}
