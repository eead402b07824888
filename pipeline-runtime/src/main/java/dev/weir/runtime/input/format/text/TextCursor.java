package dev.weir.runtime.input.format.text;

import dev.weir.runtime.input.format.decoder.Decoder;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.SeekableByteChannel;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.commons.io.IOUtils;

/**
 * A position in a text file, which moves by code units: bytes, or pairs of bytes in UTF-16. A {@link java.io.Reader}
 * would not do, because a listing stores byte positions and a dead letter keeps the original bytes of its line.
 */
final class TextCursor implements Closeable {
    static final int END = -1;

    private final SeekableByteChannel file;
    private final int unitBytes;
    private final ByteOrder order;
    private ByteBuffer window = ByteBuffer.allocate(64 << 10).limit(0);
    private long windowStart;
    private long bytes;
    private long lines;

    /** How many bytes and line breaks lie before the cursor. */
    record Position(long bytes, long lines) {}

    TextCursor(Path path, Charset charset, Position start) throws IOException {
        file = Files.newByteChannel(path);
        unitBytes = charset.name().startsWith("UTF-16") ? Character.BYTES : 1;
        order = charset.equals(StandardCharsets.UTF_16LE) ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN;
        moveTo(start);
    }

    int peek() throws IOException {
        return switch (load(bytes, unitBytes)) {
            case 0 -> END;
            case 1 -> Byte.toUnsignedInt(window.get((int) (bytes - windowStart)));
            default -> window.order(order).getChar((int) (bytes - windowStart));
        };
    }

    void advance() throws IOException {
        int unit = peek();
        bytes += load(bytes, unitBytes);
        if (unit == '\n' || (unit == '\r' && peek() != '\n')) {
            lines++;
        }
    }

    Position position() {
        return new Position(bytes, lines);
    }

    void moveTo(Position position) {
        bytes = position.bytes();
        lines = position.lines();
    }

    /** Returns the bytes from there to the cursor. A record that is too large is cut off just above the limit. */
    byte[] bytesSince(Position start) throws IOException {
        byte[] record =
                new byte[load(start.bytes(), (int) Math.min(bytes - start.bytes(), Decoder.MAX_BYTES + unitBytes))];
        window.get((int) (start.bytes() - windowStart), record);
        return record;
    }

    /** Brings a range of the file into the window, and returns how many of its bytes exist. */
    private int load(long from, int length) throws IOException {
        if (from < windowStart || from + length > windowStart + window.limit()) {
            window = length > window.capacity() ? ByteBuffer.allocate(length) : window.clear();
            IOUtils.read(file.position(from), window);
            window.flip();
            windowStart = from;
        }
        return (int) Math.min(length, windowStart + window.limit() - from);
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
