package dev.weir.runtime.input.format.decoder;

import com.google.common.base.Utf8;
import java.io.IOException;
import java.util.Arrays;
import org.apache.spark.unsafe.types.UTF8String;

/** Reads the primitives of Avro's and Protobuf's encodings for a {@link Shortcut}. Its exceptions have no message, because they are never shown. */
public final class WireCursor {

    private byte[] bytes = {};
    private int at;
    private int end;

    /** This exception has no stack trace, because every message of a topic may cause one. */
    private static final class UnsupportedMessageException extends IOException {
        @Override
        public synchronized Throwable fillInStackTrace() {
            return this;
        }
    }

    /** Throws unless the condition holds, which hands the message over to the general reader. */
    public static void require(boolean supported) throws IOException {
        if (!supported) {
            throw new UnsupportedMessageException();
        }
    }

    public void start(byte[] message, int from) {
        bytes = message;
        moveTo(from, message.length);
    }

    public void moveTo(int from, int until) {
        at = from;
        end = until;
    }

    public byte[] message() {
        return bytes;
    }

    public int position() {
        return at;
    }

    public int remaining() {
        return end - at;
    }

    /** Reads a varint, which has seven bits in each byte, the lowest first. */
    public long varint() throws IOException {
        long value = 0;
        for (int shift = 0; ; shift += 7) {
            require(at < end && shift < Long.SIZE);
            byte next = bytes[at++];
            value |= (next & 0x7FL) << shift;
            if (next >= 0) {
                // Libraries differ on a tenth byte that holds anything but the sign.
                require(shift < Long.SIZE - 1 || next == 1);
                return value;
            }
        }
    }

    /** Undoes ZigZag encoding, which keeps the sign in the lowest bit. */
    public static long decodeZigZag(long varint) {
        return (varint >>> 1) ^ -(varint & 1);
    }

    public long littleEndian(int length) throws IOException {
        long value = 0;
        for (int from = skip(length), index = length - 1; index >= 0; index--) {
            value = value << Byte.SIZE | (bytes[from + index] & 0xFF);
        }
        return value;
    }

    /** Reads a string, which shares the message's bytes. */
    public UTF8String text(long length) throws IOException {
        int from = skip(length);
        require(Utf8.isWellFormed(bytes, from, at - from));
        return UTF8String.fromBytes(bytes, from, at - from);
    }

    public byte[] copy(long length) throws IOException {
        int from = skip(length);
        return Arrays.copyOfRange(bytes, from, at);
    }

    /** Skips so many bytes, and returns the index of the first. */
    public int skip(long length) throws IOException {
        require(length >= 0 && length <= remaining());
        at += (int) length;
        return at - (int) length;
    }
}
