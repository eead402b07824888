package dev.weir.runtime.output.columnar;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.parquet.bytes.BytesInput;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.UTF8String;

/** Values one behind the other, in Parquet's plain encoding. A value is known by where it starts. */
final class PlainValues {
    /** The width of values that each follow their length. */
    static final int ANY_WIDTH = -1;

    private static final VarHandle INTS = MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
    private static final VarHandle LONGS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
    private static final long MIXER = 0x9E37_79B9_7F4A_7C15L;

    private final int width;
    private byte[] bytes = new byte[256];
    private int size;

    PlainValues(int width) {
        this.width = width;
    }

    void addByte(byte value) {
        int at = extend(1);
        bytes[at] = value;
    }

    void addInt(int value) {
        int at = extend(Integer.BYTES);
        INTS.set(bytes, at, value);
    }

    void addLong(long value) {
        int at = extend(Long.BYTES);
        LONGS.set(bytes, at, value);
    }

    void addWithLength(UTF8String value) {
        addInt(value.numBytes());
        int at = extend(value.numBytes());
        value.writeToMemory(bytes, (long) Platform.BYTE_ARRAY_OFFSET + at);
    }

    void add(PlainValues other, int start, int end) {
        int at = extend(end - start);
        System.arraycopy(other.bytes, start, bytes, at, end - start);
    }

    /** In bytes. */
    int size() {
        return size;
    }

    /** What it takes of the heap. */
    int capacity() {
        return bytes.length;
    }

    /** Keeps its room. */
    void clear() {
        size = 0;
    }

    /** Of its first bytes, with no room to spare. */
    PlainValues copyOf(int length) {
        var copy = new PlainValues(width);
        copy.add(this, 0, length);
        return copy;
    }

    int endOf(int start) {
        return start + (width == ANY_WIDTH ? Integer.BYTES + intAt(start) : width);
    }

    byte byteAt(int start) {
        return bytes[start];
    }

    int intAt(int start) {
        return (int) INTS.get(bytes, start);
    }

    long longAt(int start) {
        return (long) LONGS.get(bytes, start);
    }

    /** A copy of a value, without its length. */
    byte[] contentAt(int start) {
        return Arrays.copyOfRange(bytes, width == ANY_WIDTH ? start + Integer.BYTES : start, endOf(start));
    }

    /** Of two values that follow their lengths, byte by byte. */
    int compare(int one, int other) {
        return Arrays.compareUnsigned(
                bytes, one + Integer.BYTES, endOf(one), bytes, other + Integer.BYTES, endOf(other));
    }

    boolean holdsAt(int at, PlainValues other, int start, int end) {
        return Arrays.equals(bytes, at, endOf(at), other.bytes, start, end);
    }

    int hash(int start, int end) {
        long hash = 0;
        int at = start;
        for (; at + Long.BYTES <= end; at += Long.BYTES) {
            hash = Long.rotateLeft((hash ^ longAt(at)) * MIXER, Integer.SIZE);
        }
        long rest = 0;
        for (; at < end; at++) {
            rest = rest << Byte.SIZE | (bytes[at] & 0xFF);
        }
        return (int) (((hash ^ rest) * MIXER) >>> Integer.SIZE);
    }

    /** Valid until the next change. */
    BytesInput all() {
        return BytesInput.from(bytes, 0, size);
    }

    /** Returns where the further bytes start. */
    private int extend(int length) {
        if (length > bytes.length - size) {
            bytes = Arrays.copyOf(bytes, Math.max(size + length, size + size / 2));
        }
        size += length;
        return size - length;
    }
}
