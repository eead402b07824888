package dev.weir.runtime.output.rows;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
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
        private final OutputStream out;
        private final UnsafeProjection compact;
        private final ByteBuffer buffer = ByteBuffer.allocate(BUFFER_BYTES);
        private long bytes;

        public Writer(Path file, StructType schema) throws IOException {
            out = Files.newOutputStream(file);
            compact = UnsafeProjection.create(schema);
        }

        /** Where the next row will lie. */
        public long position() {
            return bytes;
        }

        public void append(InternalRow row) throws IOException {
            UnsafeRow packed = row instanceof UnsafeRow already ? already : compact.apply(row);
            int size = packed.getSizeInBytes();
            if (buffer.remaining() < Integer.BYTES + size) {
                flush();
            }
            buffer.putInt(size);
            if (buffer.remaining() < size) {
                flush();
                out.write(packed.getBytes());
            } else {
                packed.writeTo(buffer);
            }
            bytes += Integer.BYTES + size;
        }

        public void flush() throws IOException {
            out.write(buffer.array(), 0, buffer.position());
            buffer.clear();
        }

        @Override
        public void close() throws IOException {
            try (out) {
                flush();
            }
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
            byte[] bytes = take(length());
            var row = new UnsafeRow(columns);
            row.pointTo(bytes, bytes.length);
            return row;
        }

        private int length() throws IOException {
            long from = position - windowStart;
            if (from < 0 || from > window.limit() - Integer.BYTES) {
                return ByteBuffer.wrap(take(Integer.BYTES)).getInt();
            }
            position += Integer.BYTES;
            return window.getInt((int) from);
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
