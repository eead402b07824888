package dev.weir.runtime.spark.row;

import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.UTF8String;

/** Works on the bytes of Spark's strings where they lie. */
public final class Utf8 {
    private static final long HIGH_BITS = 0x8080_8080_8080_8080L;

    private Utf8() {}

    public static long hash(String text) {
        return XXH64.hashUTF8String(UTF8String.fromString(text), 0);
    }

    /** Whether the bytes are well-formed UTF-8. */
    public static boolean isValid(byte[] text) {
        return isAscii(text, Platform.BYTE_ARRAY_OFFSET, text.length) || com.google.common.base.Utf8.isWellFormed(text);
    }

    public static boolean isValid(UTF8String text) {
        return isAscii(text.getBaseObject(), text.getBaseOffset(), text.numBytes()) || isValid(text.getBytes());
    }

    /** Looks at eight bytes at a time, and copies nothing. */
    private static boolean isAscii(Object base, long offset, int length) {
        long at = offset;
        long end = at + length;
        long bits = 0;
        for (; at + Long.BYTES <= end; at += Long.BYTES) {
            bits |= Platform.getLong(base, at);
        }
        for (; at < end; at++) {
            bits |= Platform.getByte(base, at);
        }
        return (bits & HIGH_BITS) == 0;
    }

    /** Checks no bounds, so the caller must have made room. */
    public static void copy(UTF8String text, byte[] target, int offset) {
        text.writeToMemory(target, (long) Platform.BYTE_ARRAY_OFFSET + offset);
    }
}
