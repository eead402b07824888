package dev.weir.runtime.output.draft;

import dev.weir.runtime.common.volume.SyncedOutput;
import dev.weir.runtime.output.rows.RowFile;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.UUID;
import net.jpountz.lz4.LZ4BlockInputStream;
import net.jpountz.lz4.LZ4BlockOutputStream;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;

/** A synced file of compressed rows, each preceded by its length. */
record DraftFile(String name, long rows) implements Serializable {

    /** Gathers rows into a new file of a folder. */
    static final class Writer implements Closeable {
        private final String name = UUID.randomUUID() + ".rows";
        private final RowFile.Writer out;
        private long rows;

        Writer(Path folder, StructType schema) throws IOException {
            Path file = folder.resolve(name);
            out = new RowFile.Writer(file, new LZ4BlockOutputStream(new SyncedOutput(file)), schema);
        }

        void append(InternalRow row) throws IOException {
            out.append(row);
            rows++;
        }

        DraftFile file() {
            return new DraftFile(name, rows);
        }

        @Override
        public void close() throws IOException {
            out.close();
        }
    }

    static DraftFile write(Path folder, StructType schema, Iterator<InternalRow> rows) throws IOException {
        try (var out = new Writer(folder, schema)) {
            while (rows.hasNext()) {
                out.append(rows.next());
            }
            return out.file();
        }
    }

    Reader open(Path folder, int columns) throws IOException {
        return new Reader(
                new DataInputStream(
                        new LZ4BlockInputStream(new BufferedInputStream(Files.newInputStream(folder.resolve(name))))),
                columns,
                rows);
    }

    /** Each row has its own bytes. */
    static final class Reader implements Iterator<InternalRow>, Closeable {
        private final DataInputStream in;
        private final int columns;
        private long left;

        private Reader(DataInputStream in, int columns, long rows) {
            this.in = in;
            this.columns = columns;
            this.left = rows;
        }

        @Override
        public boolean hasNext() {
            return left > 0;
        }

        @Override
        public UnsafeRow next() {
            left--;
            return rowOf(Uncheck.get(() -> IOUtils.readFully(in, in.readInt())), columns);
        }

        @Override
        public void close() throws IOException {
            in.close();
        }
    }

    static UnsafeRow rowOf(byte[] bytes, int columns) {
        var row = new UnsafeRow(columns);
        row.pointTo(bytes, bytes.length);
        return row;
    }
}
