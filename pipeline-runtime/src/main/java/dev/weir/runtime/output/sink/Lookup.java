package dev.weir.runtime.output.sink;

import java.io.IOException;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;

/**
 * Asks a sink for the rows that it holds of some keys.
 *
 * @param keys each as the row that would remove it
 * @param columns the output columns that are wanted
 */
public record Lookup(List<InternalRow> keys, StructType columns) {
    public interface Found {
        /** The place is the key's in the lookup. A column that the sink lacks is null. */
        void take(int place, InternalRow values) throws IOException;
    }
}
