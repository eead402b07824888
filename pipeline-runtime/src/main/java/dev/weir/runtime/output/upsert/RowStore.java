package dev.weir.runtime.output.upsert;

import dev.weir.runtime.output.rows.RowFile;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;

/** The rows that one batch works on. They lie in files, so that its memory depends on their number and not on their size. */
final class RowStore implements Closeable {
    private final int columns;
    private final String ownFile;
    private final RowFile.Writer own;
    private final Map<String, RowFile.Reader> readers = new HashMap<>();

    RowStore(Path file, StructType schema) throws IOException {
        columns = schema.size();
        ownFile = file.toString();
        own = new RowFile.Writer(file, schema);
    }

    Cell.In add(InternalRow row) throws IOException {
        var place = new Cell.In(ownFile, own.position());
        own.append(row);
        return place;
    }

    UnsafeRow get(Cell.In place) throws IOException {
        own.flush();
        if (!readers.containsKey(place.file())) {
            readers.put(place.file(), new RowFile.Reader(place.file(), columns));
        }
        return readers.get(place.file()).at(place.position());
    }

    @Override
    public void close() throws IOException {
        try (own) {
            for (RowFile.Reader reader : readers.values()) {
                reader.close();
            }
        }
    }
}
