package dev.weir.runtime.input.format.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Unescapes a JSON string, from UTF-8 to UTF-8. Setting up a parser for each such string would cost several times as much. */
final class JsonEscapes {
    private static final String LETTERS = "\"\\/bfnrt";
    private static final String MEANINGS = "\"\\/\b\f\n\r\t";

    /** A backslash, a {@code u} and four digits. */
    private static final int UNIT_LENGTH = 6;

    private JsonEscapes() {}

    /** Takes the bytes between the quotes. Returns null if an escape is not valid, or is half of a surrogate pair. */
    static @Nullable UTF8String unescape(byte[] json, int from, int until) {
        byte[] text = new byte[until - from];
        int length = 0;
        for (int at = from; at < until; ) {
            int letter = json[at] == '\\' ? LETTERS.indexOf(json[at + 1]) : -1;
            if (json[at] != '\\') {
                text[length++] = json[at++];
            } else if (letter >= 0) {
                text[length++] = (byte) MEANINGS.charAt(letter);
                at += 2;
            } else {
                int codePoint = codePoint(json, at, until);
                if (codePoint < 0) {
                    return null;
                }
                for (byte each : Character.toString(codePoint).getBytes(UTF_8)) {
                    text[length++] = each;
                }
                at += UNIT_LENGTH * Character.charCount(codePoint);
            }
        }
        return UTF8String.fromBytes(text, 0, length);
    }

    private static int codePoint(byte[] json, int at, int until) {
        int first = unit(json, at, until);
        if (first < 0 || !Character.isSurrogate((char) first)) {
            return first;
        }
        int second = unit(json, at + UNIT_LENGTH, until);
        return Character.isSurrogatePair((char) first, (char) second)
                ? Character.toCodePoint((char) first, (char) second)
                : -1;
    }

    /** The UTF-16 code unit that is escaped at this index, or -1 if there is none. */
    private static int unit(byte[] json, int at, int until) {
        if (at + UNIT_LENGTH > until || json[at] != '\\' || json[at + 1] != 'u') {
            return -1;
        }
        int unit = 0;
        for (int index = at + 2; index < at + UNIT_LENGTH; index++) {
            if (!HexFormat.isHexDigit(json[index] & 0xFF)) {
                return -1;
            }
            unit = unit << 4 | HexFormat.fromHexDigit(json[index]);
        }
        return unit;
    }
}
