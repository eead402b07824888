package dev.weir.runtime.input.format.value;

import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/**
 * Parses times that start with the year. It does so by hand, because nearly every record has one and a {@code DateTimeFormatter} would cost
 * more than the record's JSON.
 */
final class IsoTimes {
    private static final int DATE_LENGTH = 10;
    private static final int MINUTES_END = 16;
    private static final int SECONDS_END = 19;

    private IsoTimes() {}

    /** A local time, with the zone that its text named, if any. */
    record Parsed(LocalDateTime local, @Nullable ZoneId zone) {}

    /** Returns null if the text has another form. Throws a {@link DateTimeException} if it has this form but is no real time. */
    static @Nullable Parsed parse(String text) {
        if (text.length() < DATE_LENGTH || !isOneOf(text, 4, "-/.") || text.charAt(7) != text.charAt(4)) {
            return null;
        }
        LocalDate date = LocalDate.of(digits(text, 0, 4), digits(text, 5, 7), digits(text, 8, DATE_LENGTH));
        if (text.length() == DATE_LENGTH || (text.length() == DATE_LENGTH + 1 && text.endsWith("Z"))) {
            return new Parsed(date.atStartOfDay(), zone(text, DATE_LENGTH));
        }
        if (!isOneOf(text, DATE_LENGTH, "Tt ") || !isOneOf(text, 13, ":")) {
            return null;
        }
        int end = MINUTES_END;
        int second = 0;
        int nano = 0;
        if (isOneOf(text, end, ":")) {
            second = digits(text, end + 1, SECONDS_END);
            end = SECONDS_END;
            if (isOneOf(text, end, ".,")) {
                end++;
                for (int weight = 100_000_000; isDigit(text, end); weight /= 10) {
                    nano += weight * (text.charAt(end++) - '0');
                }
            }
        }
        return new Parsed(
                date.atTime(digits(text, 11, 13), digits(text, 14, MINUTES_END), second, nano), zone(text, end));
    }

    private static @Nullable ZoneId zone(String text, int start) {
        if (start == text.length()) {
            return null;
        }
        if (start == text.length() - 1 && isOneOf(text, start, "Zz")) {
            return ZoneOffset.UTC;
        }
        String suffix = text.substring(start).strip();
        // Java and Go follow an offset with the zone's name, in brackets or after a space. The offset decides.
        int name = Math.max(suffix.indexOf('['), suffix.indexOf(' '));
        return ZoneId.of(name > 0 ? suffix.substring(0, name) : suffix);
    }

    private static int digits(String text, int from, int to) {
        int value = 0;
        for (int index = from; index < to; index++) {
            if (!isDigit(text, index)) {
                throw new DateTimeException("a digit is missing at position " + (index + 1));
            }
            value = value * 10 + text.charAt(index) - '0';
        }
        return value;
    }

    private static boolean isDigit(String text, int index) {
        return index < text.length() && text.charAt(index) >= '0' && text.charAt(index) <= '9';
    }

    private static boolean isOneOf(String text, int index, String characters) {
        return index < text.length() && characters.indexOf(text.charAt(index)) >= 0;
    }
}
