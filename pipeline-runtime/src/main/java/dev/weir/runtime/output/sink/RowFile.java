package dev.weir.runtime.output.sink;

import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;

/** A scratch file of rows, each behind its length. Nothing is synced: after a crash the batch runs again. */
public final class RowFile {
    private static final int BUFFER_BYTES = 64 << 10;

    private RowFile() {}

    public static final class Writer implements Closeable {
        private final DataOutputStream out;
        private final UnsafeProjection compact;
        private final byte[] buffer = new byte[4096];
        private long bytes;

        public Writer(Path file, StructType schema) throws IOException {
            out = new DataOutputStream(new BufferedOutputStream(Files.newOutputStream(file), BUFFER_BYTES));
            compact = UnsafeProjection.create(schema);
        }

        /** Where the next row will lie. */
        public long position() {
            return bytes;
        }

        public void append(InternalRow row) throws IOException {
            UnsafeRow packed = row instanceof UnsafeRow already ? already : compact.apply(row);
            out.writeInt(packed.getSizeInBytes());
            packed.writeToStream(out, buffer);
            bytes += Integer.BYTES + packed.getSizeInBytes();
        }

        public void flush() throws IOException {
            out.flush();
        }

        @Override
        public void close() throws IOException {
            out.close();
        }
    }

    /** It is quickest when rows are read in their order. */
    public static final class Reader implements Closeable {
        private final FileChannel channel;
        private final int columns;
        private final ByteBuffer window;
        private long windowStart;
        private long position;

        public Reader(String file, int columns) throws IOException {
            this(file, columns, BUFFER_BYTES);
        }

        Reader(String file, int columns, int bufferBytes) throws IOException {
            this.window = ByteBuffer.allocate(bufferBytes).limit(0);
            this.channel = FileChannel.open(Path.of(file));
            this.columns = columns;
        }

        /** Of the next row. */
        public long position() {
            return position;
        }

        /** The row may be kept. */
        public UnsafeRow at(long rowPosition) throws IOException {
            position = rowPosition;
            byte[] bytes = take(ByteBuffer.wrap(take(Integer.BYTES)).getInt());
            var row = new UnsafeRow(columns);
            row.pointTo(bytes, bytes.length);
            return row;
        }

        private byte[] take(int length) throws IOException {
            byte[] bytes = new byte[length];
            for (int done = 0; done < length; ) {
                if (position < windowStart || position >= windowStart + window.limit()) {
                    windowStart = position;
                    if (channel.read(window.clear(), position) < 0) {
                        throw new EOFException("a scratch file ends within a row");
                    }
                    window.flip();
                }
                int from = (int) (position - windowStart);
                int count = Math.min(length - done, window.limit() - from);
                window.get(from, bytes, done, count);
                done += count;
                position += count;
            }
            return bytes;
        }

        @Override
        public void close() throws IOException {
            channel.close();
        }
    }
}
