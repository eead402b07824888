package dev.weir.runtime.input.format.value;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.Year;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.regex.Pattern;

/** Recognizes numbers that a person would read as a date, and that would give a wrong time as a count since 1970. */
final class NumericDates {
    private static final String YEAR = "(19|20)[0-9]{2}";
    private static final String MONTH = "(0[1-9]|1[0-2])";
    private static final String DAY = YEAR + MONTH + "(0[1-9]|[12][0-9]|3[01])";
    private static final String HOUR = "([01][0-9]|2[0-3])";
    private static final Pattern COMPACT_DAY = Pattern.compile(DAY);
    private static final Pattern YEAR_LAST = Pattern.compile("(0[1-9]|[12][0-9]|3[01]){2}" + YEAR);
    private static final Pattern SHORT_DATE =
            Pattern.compile("[0-9]{2}" + MONTH + "(0[1-9]|[12][0-9]|3[01])|" + YEAR + MONTH);
    private static final Pattern COMPACT_HOUR = Pattern.compile(DAY + HOUR);
    private static final Pattern COMPACT = Pattern.compile(
            YEAR + MONTH + "?|" + DAY + "(\\.[0-9]+|" + HOUR + "[0-5][0-9]|[0-9]{6}([0-9]{3}|\\.[0-9]+)?)?");

    private static final LocalDateTime SPREADSHEET_START =
            LocalDate.of(1899, 12, 30).atStartOfDay();
    private static final int SPREADSHEET_1954 = 20_000;
    private static final int SPREADSHEET_2000 = 36_526;
    private static final BigDecimal MILLIS_PER_DAY =
            BigDecimal.valueOf(Duration.ofDays(1).toMillis());

    /** With fewer decimals than this, a spreadsheet's time is not exact to the millisecond. */
    private static final int MILLISECOND_SCALE = 9;

    private NumericDates() {}

    /** A cheap test that rules out {@link #isCompact} for nearly every count: whether the number has 10, 12, 14 or 17 digits, and starts with 19 or 20. */
    static boolean mayBeCompact(long number) {
        long start = number >= 10_000_000_000_000_000L ? number / 1_000 : number;
        while (start >= 100) {
            start /= 100;
        }
        return start == 19 || start == 20;
    }

    /**
     * Whether the text looks like 202403131015. Ten such digits are also seconds from 2033 on, so they count only if they name an hour of
     * the last five years.
     */
    static boolean isCompact(String text) {
        if (COMPACT_HOUR.matcher(text).matches()) {
            int age = Year.now(ZoneOffset.UTC).getValue() - Integer.parseInt(text, 0, 4, 10);
            return age >= 0
                    && age < 5
                    && Long.parseLong(text)
                            > Instant.now().plus(Duration.ofDays(365)).getEpochSecond();
        }
        return COMPACT.matcher(text).matches() || YEAR_LAST.matcher(text).matches();
    }

    /** Whether the text looks like 240313 or 202403. As days since 1970, six digits would be after the year 2243. */
    static boolean isShortDate(String text) {
        return SHORT_DATE.matcher(text).matches();
    }

    static boolean isCompactDay(String text) {
        return COMPACT_DAY.matcher(text).matches();
    }

    /** Whether the number is a spreadsheet's day from 1954 to 2064. As seconds, all of those would be on 1 January 1970. */
    static boolean mayBeSpreadsheetDays(BigDecimal number) {
        return number.doubleValue() >= SPREADSHEET_1954 && number.doubleValue() < 60_000;
    }

    /**
     * Whether the number may be a spreadsheet's day. In CSV, which spreadsheets write, that holds from their 1954 on. Elsewhere it holds
     * from their 2000 on, because smaller numbers are also current dates as days since 1970.
     */
    static boolean mayBeSpreadsheetDate(long day, boolean inCsv) {
        return day >= (inCsv ? SPREADSHEET_1954 : SPREADSHEET_2000);
    }

    /** Whether the number may be a year. As days since 1970, all of those would be in 1975. */
    static boolean mayBeYear(long day) {
        return day >= 1900 && day < 2100;
    }

    /**
     * Whether the size of a count since 1970 gives away its unit. It does for times from March 1973 to the year 2286, whose ranges do not
     * overlap between units. The exception is the last day of the year 9999, which databases use for "never", and which in the next finer
     * unit is in January 1978.
     */
    static boolean hasEvidentUnit(double count) {
        double size = Math.abs(count);
        for (int unit = 0; unit < 3 && size >= 1e11; unit++) {
            if (size >= 253_402_214_400.0 && size <= 253_402_300_800.0) {
                return false;
            }
            size /= 1000;
        }
        return count == 0 || (size >= 1e8 && size < 1e10);
    }

    /** Rounds to the second, or to the millisecond where the digits allow. Throws if it is far out of range. */
    static LocalDateTime ofSpreadsheet(BigDecimal days) {
        BigDecimal millis =
                days.multiply(MILLIS_PER_DAY).setScale(days.scale() < MILLISECOND_SCALE ? -3 : 0, RoundingMode.HALF_UP);
        return SPREADSHEET_START.plus(millis.longValueExact(), ChronoUnit.MILLIS);
    }
}
