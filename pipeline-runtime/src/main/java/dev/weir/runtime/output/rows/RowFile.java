package dev.weir.runtime.output.rows;

import dev.weir.runtime.spark.row.Projection;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.apache.commons.io.IOUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;

/** A scratch file of rows, each preceded by its length. Nothing is synced, because after a crash the batch runs again. */
public final class RowFile {
    public static final int BUFFER_BYTES = 64 << 10;

    private RowFile() {}

    /** Where a row lies. */
    public record Address(String file, long position) {}

    public static final class Writer implements Closeable {
        private final String file;
        private final OutputStream out;
        private final Projection compact;
        private final ByteBuffer buffer = ByteBuffer.allocate(BUFFER_BYTES);
        private long bytes;

        public Writer(Path file, StructType schema) throws IOException {
            this(file, Files.newOutputStream(file), schema);
        }

        /** Writes the file through a stream of the caller's, and closes that. */
        public Writer(Path file, OutputStream out, StructType schema) {
            this.file = file.toString();
            this.out = out;
            compact = Projection.of(schema);
        }

        public Address nextAddress() {
            return new Address(file, bytes);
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

    /** Reads rows in any order, and fastest in the file's. */
    public static final class Reader implements Closeable {
        private final FileChannel channel;
        private final int columns;
        private final ByteBuffer window;
        private long windowStart;

        public Reader(String file, int columns, int bufferBytes) throws IOException {
            this.channel = FileChannel.open(Path.of(file));
            this.columns = columns;
            this.window = ByteBuffer.allocate(bufferBytes).limit(0);
        }

        /** The row has its own bytes, so the caller may keep it. */
        public UnsafeRow at(long position) throws IOException {
            byte[] bytes = new byte[windowAt(position, Integer.BYTES).getInt()];
            for (int done = 0; done < bytes.length; done += window.capacity()) {
                int count = Math.min(window.capacity(), bytes.length - done);
                windowAt(position + Integer.BYTES + done, count).get(bytes, done, count);
            }
            var row = new UnsafeRow(columns);
            row.pointTo(bytes, bytes.length);
            return row;
        }

        private ByteBuffer windowAt(long position, int length) throws IOException {
            if (position < windowStart || position + length > windowStart + window.limit()) {
                windowStart = position;
                if (IOUtils.read(channel.position(position), window.clear()) < length) {
                    throw new EOFException("a scratch file ends within a row");
                }
                window.flip();
            }
            return window.position((int) (position - windowStart));
        }

        @Override
        public void close() throws IOException {
            channel.close();
        }
    }

    /** Reads rows from several files, each of which it opens once. */
    public static final class Readers implements Closeable {
        private final int columns;
        private final int bufferBytes;
        private final Map<String, Reader> open = new HashMap<>();

        public Readers(int columns, int bufferBytes) {
            this.columns = columns;
            this.bufferBytes = bufferBytes;
        }

        public UnsafeRow at(Address address) throws IOException {
            if (!open.containsKey(address.file())) {
                open.put(address.file(), new Reader(address.file(), columns, bufferBytes));
            }
            return open.get(address.file()).at(address.position());
        }

        @Override
        public void close() throws IOException {
            IOUtils.close(open.values().toArray(Closeable[]::new));
        }
    }
}
