package dev.weir.runtime.cli.audit;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.Period;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Normalizes the values that PostgreSQL and Debezium format in different ways. Any other text stays as it is. */
final class SqlTextNormalizer {
    private static final Pattern YEAR = Pattern.compile("([0-9]{4,9})(-.*?)( BC)?");
    private static final Pattern TIME_IN_A_RANGE =
            Pattern.compile("\"([0-9]{4}-[0-9]{2}-[0-9]{2}) ([0-9:.]+)([+-][0-9:]+)\"");
    private static final Pattern GEOMETRY = Pattern.compile("[\\[({<][-+0-9.eE,()\\[\\]{}<>]*+");
    private static final Pattern NUMBER = Pattern.compile("-?[0-9]++(\\.[0-9]++)?([eE][-+]?[0-9]{1,3})?");

    private SqlTextNormalizer() {}

    /** Formats an interval as months and a duration. Throws a {@link java.time.DateTimeException} unless it is in ISO 8601. */
    static String interval(String iso) {
        int time = iso.contains("T") ? iso.indexOf('T') : iso.length();
        Period days = time > 1 ? Period.parse(iso.substring(0, time)) : Period.ZERO;
        Duration rest = time < iso.length() ? Duration.parse("P" + iso.substring(time)) : Duration.ZERO;
        return (days.toTotalMonths() == 0 ? "" : days.toTotalMonths() + " months ")
                + rest.plusDays(days.get(ChronoUnit.DAYS));
    }

    /** ISO 8601 gives a sign to years outside 0 to 9999, and its year 0 is 1 BC. */
    static String isoYear(String time) {
        Matcher parts = time.endsWith("BC") || time.indexOf('-') > 4 ? YEAR.matcher(time) : null;
        if (parts == null || !parts.matches()) {
            return time;
        }
        int year = Integer.parseInt(parts.group(1));
        return LocalDate.of(parts.group(3) == null ? year : 1 - year, 1, 1)
                        .toString()
                        .replace("-01-01", "")
                + parts.group(2);
    }

    /** Converts a range's bounds to UTC, because each session formats them in its own zone. */
    static String range(String text) {
        return text.startsWith("[\"") || text.startsWith("(")
                ? TIME_IN_A_RANGE
                        .matcher(text)
                        .replaceAll(time -> LocalDateTime.parse(time.group(1) + "T" + time.group(2))
                                .toInstant(ZoneOffset.of(time.group(3)))
                                .toString())
                : text;
    }

    /** Debezium sends an unknown type as the bytes of its text, and formats the numbers of geometric types as Java does. */
    static byte[] ofAnUnknownType(byte[] bytes) {
        String text = new String(bytes, ISO_8859_1);
        return GEOMETRY.matcher(text).matches()
                ? NUMBER.matcher(text)
                        .replaceAll(number -> Double.valueOf(number.group()).toString())
                        .getBytes(ISO_8859_1)
                : bytes;
    }
}
