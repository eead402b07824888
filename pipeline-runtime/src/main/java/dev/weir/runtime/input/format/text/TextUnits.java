package dev.weir.runtime.input.format.text;

import dev.weir.runtime.input.format.decoder.Decoder;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.SeekableByteChannel;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** A text file as code units, of one byte or for UTF-16 of two. It keeps the original bytes of the current record. */
final class TextUnits implements Closeable {
    static final int END = -1;

    private final SeekableByteChannel file;
    private final InputStream in;
    private final byte[] buffer = new byte[64 << 10];
    private final int unitBytes;
    private final boolean bigEndian;
    private int position;
    private int limit;
    private byte[] kept = new byte[1024];
    private int keptLength;
    private long bytes;
    private long lines;

    /** A place within the current record. */
    record Place(long bytes, long lines, int kept) {}

    TextUnits(Path path, Charset charset, long startByte, long startLine) throws IOException {
        file = Files.newByteChannel(path).position(startByte);
        in = Channels.newInputStream(file);
        unitBytes = charset.name().startsWith("UTF-16") ? 2 : 1;
        bigEndian = !charset.equals(StandardCharsets.UTF_16LE);
        bytes = startByte;
        lines = startLine;
    }

    int peek() throws IOException {
        if (position == limit) {
            position = 0;
            limit = in.readNBytes(buffer, 0, buffer.length);
        }
        if (position == limit) {
            return END;
        }
        int first = buffer[position] & 0xFF;
        if (unitBytes == 1 || position + 1 == limit) {
            return first;
        }
        int second = buffer[position + 1] & 0xFF;
        return bigEndian ? (first << 8) | second : (second << 8) | first;
    }

    /** Moves past the next unit, and makes it part of the record. */
    void keep() throws IOException {
        int length = Math.min(unitBytes, limit - position);
        if (keptLength <= Decoder.MAX_BYTES) {
            if (keptLength + length > kept.length) {
                kept = Arrays.copyOf(kept, 2 * kept.length);
            }
            System.arraycopy(buffer, position, kept, keptLength, length);
            keptLength += length;
        }
        skip();
    }

    void skip() throws IOException {
        int unit = peek();
        int length = Math.min(unitBytes, limit - position);
        position += length;
        bytes += length;
        if (unit == '\n' || (unit == '\r' && peek() != '\n')) {
            lines++;
        }
    }

    Place place() {
        return new Place(bytes, lines, keptLength);
    }

    void returnTo(Place place) throws IOException {
        file.position(place.bytes());
        position = 0;
        limit = 0;
        bytes = place.bytes();
        lines = place.lines();
        keptLength = place.kept();
    }

    boolean isOverfull() {
        return keptLength > Decoder.MAX_BYTES;
    }

    /** The units kept since the last call. */
    byte[] take() {
        byte[] record = Arrays.copyOf(kept, keptLength);
        keptLength = 0;
        return record;
    }

    long bytes() {
        return bytes;
    }

    long lines() {
        return lines;
    }

    @Override
    public void close() throws IOException {
        in.close();
    }
}
