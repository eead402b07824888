package dev.weir.runtime.output.memory;

import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.util.List;
import org.apache.commons.io.function.IOConsumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;

/** A lookup's table in memory. */
public final class MemoryLookupTable implements LookupTable {
    private volatile Content content;

    private record Content(@Override StructType schema, List<InternalRow> rows) implements LookupTable.Snapshot {
        @Override
        public void read(StructType columns, IOConsumer<InternalRow> consumer) throws IOException {
            Projection wanted = Projection.of(schema, List.of(columns.fields()));
            for (InternalRow row : rows) {
                consumer.accept(wanted.apply(row));
            }
        }
    }

    public MemoryLookupTable(StructType schema, List<InternalRow> rows) {
        content = new Content(schema, rows);
    }

    public void replace(StructType schema, List<InternalRow> rows) {
        content = new Content(schema, rows);
    }

    @Override
    public LookupTable.Snapshot open() {
        return content;
    }
}
