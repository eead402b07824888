package dev.weir.runtime.input.format.decoder;

import com.google.common.base.Utf8;
import java.io.IOException;
import java.util.Arrays;
import org.apache.spark.unsafe.types.UTF8String;

/** Reads what Avro's and Protobuf's bytes are made of, for a {@link Shortcut}. Its exceptions say nothing, as they are never shown. */
public final class WireCursor {

    private byte[] bytes = {};
    private int at;
    private int end;

    /** It may come with every message, so it has no stack trace. */
    private static final class Unusual extends IOException {
        @Override
        public synchronized Throwable fillInStackTrace() {
            return this;
        }
    }

    /** Leaves the message to the reader of tokens, unless this holds. */
    public static void require(boolean usual) throws IOException {
        if (!usual) {
            throw new Unusual();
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

    public int left() {
        return end - at;
    }

    /** Seven bits a byte, the lowest first. */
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

    /** The number whose sign a varint has in its lowest bit. */
    public static long signed(long varint) {
        return (varint >>> 1) ^ -(varint & 1);
    }

    public long littleEndian(int length) throws IOException {
        long value = 0;
        for (int from = skip(length), index = length - 1; index >= 0; index--) {
            value = value << Byte.SIZE | (bytes[from + index] & 0xFF);
        }
        return value;
    }

    /** It shares the message's bytes. */
    public UTF8String text(long length) throws IOException {
        int from = skip(length);
        require(Utf8.isWellFormed(bytes, from, at - from));
        return UTF8String.fromBytes(bytes, from, at - from);
    }

    public byte[] copy(long length) throws IOException {
        int from = skip(length);
        return Arrays.copyOfRange(bytes, from, at);
    }

    /** Returns where those bytes begin. */
    public int skip(long length) throws IOException {
        require(length >= 0 && length <= left());
        at += (int) length;
        return at - (int) length;
    }
}
