package dev.weir.runtime.output.table;

import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.output.rows.Spool;
import java.io.IOException;
import org.apache.commons.io.function.IOConsumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;

/** A {@link Binding} that lists the keys of its table's rows. Upsert mode needs it to remove the rows that the source no longer has. */
public interface KeyScan {
    /** Gives every committed row to the scan, in bounded memory. */
    void scan(Scan scan) throws IOException;

    /** Takes some columns of a table's rows, and passes them on in the output's types. */
    final class Scan {
        private final StructType columns;
        private final IOConsumer<InternalRow> consumer;
        private final JsonRows reader;

        public Scan(StructType columns, IOConsumer<InternalRow> consumer) {
            this.columns = columns;
            this.consumer = consumer;
            this.reader = new JsonRows(columns);
        }

        public StructType columns() {
            return columns;
        }

        public void take(InternalRow row) throws IOException {
            consumer.accept(row);
        }

        public void takeJson(String table, String row) throws IOException {
            try {
                take(reader.row(row));
            } catch (CoercionException e) {
                throw JsonRows.unreadable(table, e);
            }
        }

        /** The spooled rows have the wanted columns, in the table's types. */
        public void takeSpooled(String table, Spool.Content rows, StructType stored) throws IOException {
            Conversion asOutput = Lookup.toOutputTypes(stored, columns);
            try {
                rows.<CoercionException>forEach((row, index) -> take((InternalRow) asOutput.apply(row)));
            } catch (CoercionException e) {
                throw JsonRows.unreadable(table, e);
            }
        }
    }
}
