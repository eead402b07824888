package dev.weir.runtime.output.columnar;

import dev.weir.runtime.spark.row.Utf8;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.parquet.bytes.BytesInput;
import org.apache.spark.unsafe.types.UTF8String;

/** A buffer of values in Parquet's PLAIN encoding. A value is addressed by the offset at which it starts. */
final class PlainValues {
    /** Stands for the width of values that are prefixed by their length. */
    static final int VARIABLE_WIDTH = -1;

    private static final VarHandle INTS = MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
    private static final VarHandle LONGS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
    private static final long HASH_MULTIPLIER = 0x9E37_79B9_7F4A_7C15L;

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
        Utf8.copy(value, bytes, at);
    }

    void add(PlainValues other, int start, int end) {
        int at = extend(end - start);
        System.arraycopy(other.bytes, start, bytes, at, end - start);
    }

    /** The number of bytes in use. */
    int size() {
        return size;
    }

    /** The bytes of heap that the buffer uses. */
    int capacity() {
        return bytes.length;
    }

    /** Empties the buffer, and keeps its capacity. */
    void clear() {
        size = 0;
    }

    /** Copies the first {@code length} bytes into a buffer that is no larger than it needs to be. */
    PlainValues copyOf(int length) {
        var copy = new PlainValues(width);
        copy.add(this, 0, length);
        return copy;
    }

    int endOf(int start) {
        return start + (width == VARIABLE_WIDTH ? Integer.BYTES + intAt(start) : width);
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
        return Arrays.copyOfRange(bytes, width == VARIABLE_WIDTH ? start + Integer.BYTES : start, endOf(start));
    }

    /** Compares two variable-width values as unsigned bytes. */
    int compare(int one, int other) {
        return Arrays.compareUnsigned(
                bytes, one + Integer.BYTES, endOf(one), bytes, other + Integer.BYTES, endOf(other));
    }

    boolean equalsAt(int at, PlainValues other, int start, int end) {
        return Arrays.equals(bytes, at, endOf(at), other.bytes, start, end);
    }

    int hash(int start, int end) {
        long hash = 0;
        int at = start;
        for (; at + Long.BYTES <= end; at += Long.BYTES) {
            hash = Long.rotateLeft((hash ^ longAt(at)) * HASH_MULTIPLIER, Integer.SIZE);
        }
        long rest = 0;
        for (; at < end; at++) {
            rest = rest << Byte.SIZE | (bytes[at] & 0xFF);
        }
        return (int) (((hash ^ rest) * HASH_MULTIPLIER) >>> Integer.SIZE);
    }

    /** The result is valid until the buffer next changes. */
    BytesInput all() {
        return BytesInput.from(bytes, 0, size);
    }

    /** Appends room for {@code length} bytes, and returns its offset. */
    private int extend(int length) {
        if (length > bytes.length - size) {
            bytes = Arrays.copyOf(bytes, Math.max(size + length, size + size / 2));
        }
        size += length;
        return size - length;
    }
}
