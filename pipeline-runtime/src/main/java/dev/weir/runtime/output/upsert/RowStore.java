package dev.weir.runtime.output.upsert;

import dev.weir.runtime.output.rows.RowFile;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;

/** The rows that one merge works on. They lie in files, so that its memory depends on their number and not on their size. */
final class RowStore implements Closeable {
    private final RowFile.Writer added;
    private final RowFile.Readers readers;

    RowStore(Path file, StructType schema) throws IOException {
        added = new RowFile.Writer(file, schema);
        readers = new RowFile.Readers(schema.size(), RowFile.BUFFER_BYTES);
    }

    RowFile.Address add(InternalRow row) throws IOException {
        RowFile.Address address = added.nextAddress();
        added.append(row);
        return address;
    }

    UnsafeRow get(RowFile.Address address) throws IOException {
        added.flush();
        return readers.at(address);
    }

    @Override
    public void close() throws IOException {
        try (added) {
            readers.close();
        }
    }
}
