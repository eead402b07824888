package dev.weir.runtime.input.format.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.NumberInput;
import dev.weir.runtime.input.format.value.Scalar;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Scans JSON's punctuation and scalars in UTF-8 bytes, by the strict grammar. */
final class JsonScanner implements Scalar<RuntimeException> {
    private static final byte[] NULL = "null".getBytes(UTF_8);
    private static final byte[] TRUE = "true".getBytes(UTF_8);
    private static final byte[] FALSE = "false".getBytes(UTF_8);
    private static final int MAX_LONG_DIGITS = 18;
    private static final int MAX_NUMBER_LENGTH = 100;
    private static final int MAX_NAME_LENGTH = 256;
    private static final int MAX_SKIP_DEPTH = 32;

    private static final VarHandle WORDS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
    private static final long EACH_BYTE = 0x0101_0101_0101_0101L;

    private byte[] bytes = {};
    private int at;
    private Kind kind = Kind.OTHER;
    private int from;
    private int until;
    private long digits;
    private int scale;
    private @Nullable UTF8String unescaped;

    enum Kind {
        STRING,
        /** A number that {@link #digits} and {@link #scale} hold. */
        SHORT_NUMBER,
        /** A number with an exponent, or a fraction with more digits than a long holds. */
        LONG_NUMBER,
        BOOLEAN,
        NULL,
        /** Something nested, unusual or broken. */
        OTHER
    }

    void start(byte[] message) {
        bytes = message;
        at = 0;
    }

    boolean isAtEnd() {
        skipSpace();
        return at == bytes.length;
    }

    /** Consumes the character if it is next. */
    boolean take(char expected) {
        if (peek() != expected) {
            skipSpace();
            if (peek() != expected) {
                return false;
            }
        }
        at++;
        return true;
    }

    /** Consumes the bytes if they are next. */
    boolean take(byte[] expected) {
        skipSpace();
        int end = at + expected.length;
        if (end > bytes.length || !Arrays.equals(bytes, at, end, expected, 0, expected.length)) {
            return false;
        }
        at = end;
        return true;
    }

    /** Consumes the next scalar, which the other methods then describe. */
    Kind scalar() {
        kind = scan();
        return kind;
    }

    private Kind scan() {
        skipSpace();
        from = at;
        unescaped = null;
        int first = peek();
        if (first == '"') {
            return string();
        }
        Kind found;
        if (first == '-' || isDigit(first)) {
            found = number();
        } else if (take(NULL)) {
            found = Kind.NULL;
        } else {
            found = take(TRUE) || take(FALSE) ? Kind.BOOLEAN : Kind.OTHER;
        }
        until = at;
        return found;
    }

    /** Consumes the next scalar, and returns whether it is a string that is short enough for a name. */
    boolean name() {
        return scalar() == Kind.STRING && length() <= MAX_NAME_LENGTH;
    }

    /** Skips a whole value. Returns false if it is unusual or broken. */
    boolean skipValue() {
        return skipValue(0);
    }

    private boolean skipValue(int depth) {
        boolean object = take('{');
        if (!object && !take('[')) {
            return scalar() != Kind.OTHER;
        }
        for (boolean first = true; !take(object ? '}' : ']'); first = false) {
            if (depth == MAX_SKIP_DEPTH
                    || !(first || take(','))
                    || (object && !(name() && take(':')))
                    || !skipValue(depth + 1)) {
                return false;
            }
        }
        return true;
    }

    private int length() {
        return until - from;
    }

    boolean hasEscapes() {
        return unescaped != null;
    }

    /** Returns the current string's bytes as the message has them, with the quotes. */
    byte[] quotedBytes() {
        return Arrays.copyOfRange(bytes, from - 1, until + 1);
    }

    @Override
    public boolean isString() {
        return kind == Kind.STRING;
    }

    @Override
    public boolean isNumber() {
        return kind == Kind.SHORT_NUMBER || kind == Kind.LONG_NUMBER;
    }

    @Override
    public boolean hasDigits() {
        return kind == Kind.SHORT_NUMBER;
    }

    @Override
    public double asDouble() {
        return NumberInput.parseDouble(text(), true);
    }

    @Override
    public String text() {
        return unescaped != null ? unescaped.toString() : new String(bytes, from, length(), UTF_8);
    }

    /** Returns the JSON of the current scalar, which must have no escapes. */
    String json() {
        return isString() ? '"' + text() + '"' : text();
    }

    /** The result shares the message's bytes, unless the string has escapes. */
    @Override
    public UTF8String utf8() {
        return unescaped != null ? unescaped : UTF8String.fromBytes(bytes, from, length());
    }

    @Override
    public long digits() {
        return digits;
    }

    @Override
    public int scale() {
        return scale;
    }

    private Kind string() {
        int end = endOfPlainText(++from);
        boolean escapes = false;
        for (; end + 1 < bytes.length && bytes[end] == '\\'; end = endOfPlainText(end + 2)) {
            escapes = true;
        }
        if (end == bytes.length || bytes[end] != '"') {
            return Kind.OTHER;
        }
        until = end;
        at = end + 1;
        unescaped = escapes ? JsonEscapes.unescape(bytes, from, until) : null;
        return escapes && unescaped == null ? Kind.OTHER : Kind.STRING;
    }

    /** Returns the index of the next quote, backslash or control character, or the message's length. It tests eight bytes at a time. */
    private int endOfPlainText(int start) {
        byte[] text = bytes;
        int index = start;
        for (; index <= text.length - Long.BYTES; index += Long.BYTES) {
            long word = (long) WORDS.get(text, index);
            long found = below(word ^ (EACH_BYTE * '"'), 1) | below(word ^ (EACH_BYTE * '\\'), 1) | below(word, ' ');
            if (found != 0) {
                return index + Long.numberOfTrailingZeros(found) / Byte.SIZE;
            }
        }
        while (index < text.length && text[index] != '"' && text[index] != '\\' && (text[index] & 0xFF) >= ' ') {
            index++;
        }
        return index;
    }

    /** Returns a mask whose lowest set bit lies in the word's first byte below the limit, or 0 if there is no such byte. */
    private static long below(long word, int limit) {
        return (word - EACH_BYTE * limit) & ~word & (EACH_BYTE << 7);
    }

    private Kind number() {
        boolean negative = skip('-');
        boolean leadingZero = peek() == '0';
        digits = 0;
        int whole = addDigits();
        boolean point = skip('.');
        scale = point ? addDigits() : 0;
        digits = negative ? -digits : digits;
        if (whole == 0 || (leadingZero && whole > 1) || (point && scale == 0)) {
            return Kind.OTHER;
        }
        if (skip('e') || skip('E')) {
            return exponent();
        }
        // Negative zero and integers that may not fit a long are left to Jackson, so that both paths agree on them.
        if (!point && (whole > MAX_LONG_DIGITS || (negative && digits == 0))) {
            return Kind.OTHER;
        }
        return whole + scale <= MAX_LONG_DIGITS ? Kind.SHORT_NUMBER : longNumber();
    }

    private Kind exponent() {
        at += peek() == '+' || peek() == '-' ? 1 : 0;
        return addDigits() == 0 ? Kind.OTHER : longNumber();
    }

    private Kind longNumber() {
        return at - from <= MAX_NUMBER_LENGTH ? Kind.LONG_NUMBER : Kind.OTHER;
    }

    /** Consumes a run of digits, and returns its length. */
    private int addDigits() {
        int first = at;
        for (int each = peek(); isDigit(each); each = peek()) {
            digits = digits * 10 + (each - '0');
            at++;
        }
        return at - first;
    }

    private boolean skip(char expected) {
        boolean found = peek() == expected;
        at += found ? 1 : 0;
        return found;
    }

    private void skipSpace() {
        for (int each = peek();
                each <= ' ' && (each == ' ' || each == '\n' || each == '\r' || each == '\t');
                each = peek()) {
            at++;
        }
    }

    private int peek() {
        return at < bytes.length ? bytes[at] : 0;
    }

    private static boolean isDigit(int each) {
        return each >= '0' && each <= '9';
    }
}
