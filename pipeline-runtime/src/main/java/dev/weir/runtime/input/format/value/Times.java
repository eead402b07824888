package dev.weir.runtime.input.format.value;

import static java.util.Objects.requireNonNullElse;

import com.google.common.math.LongMath;
import dev.weir.api.spec.CsvSpec;
import dev.weir.api.spec.TextOptions;
import dev.weir.api.spec.TextOptions.TimestampUnit;
import dev.weir.runtime.common.time.Micros;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;
import org.jspecify.annotations.Nullable;

/** Converts dates and times. Each method returns Spark's internal value or a {@link Mismatch}. */
public final class Times {
    private static final long FIRST_DAY = LocalDate.of(1, 1, 1).toEpochDay();
    private static final long LAST_DAY = LocalDate.of(9999, 12, 31).toEpochDay();
    private static final long MICROS_PER_DAY = Micros.of(Duration.ofDays(1));
    private static final Pattern DAY_OR_MONTH_FIRST = Pattern.compile("[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2,4}.*");

    private final @Nullable TimestampUnit unit;
    private final @Nullable DateTimeFormatter pattern;
    private final ZoneId zone;

    private final Days days;

    /** How to judge a number in a date field. */
    private enum Days {
        /** The number counts days since 1970, as Debezium's dates do. */
        SINCE_1970,
        /** The number is from CSV, so a spreadsheet may have written it. */
        OF_CSV,
        UNKNOWN
    }

    public Times(@Nullable TimestampUnit unit, @Nullable String pattern, ZoneId zone) {
        this(unit, pattern, zone, Days.UNKNOWN);
    }

    private Times(@Nullable TimestampUnit unit, @Nullable String pattern, ZoneId zone, Days days) {
        this.unit = unit;
        this.pattern = pattern == null ? null : TimePatterns.formatter(pattern);
        this.zone = zone;
        this.days = days;
    }

    public static Times of(TextOptions options, ZoneId zone) {
        return new Times(
                options.timestampUnit(),
                options.timestampFormat(),
                zone,
                options instanceof CsvSpec ? Days.OF_CSV : Days.UNKNOWN);
    }

    public static Times ofDebezium(TextOptions options, ZoneId zone) {
        return new Times(options.timestampUnit(), options.timestampFormat(), zone, Days.SINCE_1970);
    }

    public static boolean isTime(DataType type) {
        return type instanceof DateType || type instanceof TimestampType || type instanceof TimestampNTZType;
    }

    /** Reads ISO text whose meaning is certain, so that neither {@code timestampUnit} nor {@code timestampFormat} applies. */
    public Object fromIso(String iso, @Nullable Long micros, DataType type) {
        var plain = new Times(null, null, zone);
        if (type instanceof DateType) {
            return plain.date(iso);
        }
        return micros != null ? inRange(micros) : plain.timestamp(iso, type instanceof TimestampNTZType);
    }

    /** Returns a date for a count of days, and a timestamp for any other unit. Returns null outside the years 1 to 9999. */
    static @Nullable Object since1970(long count, ChronoUnit unit) {
        long micros = unit.getDuration().toNanos() / 1_000;
        long day = Math.floorDiv(count, MICROS_PER_DAY / micros);
        if (day < FIRST_DAY || day > LAST_DAY) {
            return null;
        }
        return unit == ChronoUnit.DAYS ? (Object) (int) count : (Object) (count * micros);
    }

    /** Whether numbers must be read as text, because a pattern such as {@code yyyyMMdd} may be meant for them. */
    public boolean hasPattern() {
        return pattern != null;
    }

    /** Whether a number can only be a count since 1970, and not a date without separators. */
    boolean isCount(long number) {
        return !hasPattern()
                && number >= 100_000_000
                && unit != TimestampUnit.SPREADSHEET_DAYS
                && !NumericDates.mayBeCompact(number)
                && (unit != null || NumericDates.hasEvidentUnit((double) number));
    }

    Object timestamp(long count) {
        int shift = shiftToMicros((double) count);
        try {
            return inRange(
                    shift < 0 ? Math.floorDiv(count, 1_000) : Math.multiplyExact(count, LongMath.pow(10, shift)));
        } catch (ArithmeticException e) {
            return outOfRange();
        }
    }

    /**
     * Reads a timestamp, or with {@code local} a {@code timestamp_ntz}. There, a time with an offset becomes the wall-clock time in the
     * pipeline's zone, and a number already is a wall-clock time.
     */
    public Object timestamp(String text, boolean local) {
        try {
            IsoTimes.Parsed parsed = parsed(text.strip());
            if (parsed == null) {
                return fromNumber(text.strip());
            }
            ZoneId named = parsed.zone();
            if (local) {
                LocalDateTime wall = named == null
                        ? parsed.local()
                        : parsed.local().atZone(named).withZoneSameInstant(zone).toLocalDateTime();
                return inRange(Micros.of(wall.toInstant(ZoneOffset.UTC)));
            }
            return inRange(Micros.of(
                    named instanceof ZoneOffset offset
                            ? parsed.local().toInstant(offset)
                            : parsed.local()
                                    .atZone(requireNonNullElse(named, zone))
                                    .toInstant()));
        } catch (DateTimeException e) {
            return Mismatch.of(text, "is not a real time");
        }
    }

    /** A number in a date field counts days since 1970, as Kafka Connect and Avro write it. */
    private Object date(long day, String text) {
        boolean countsDays = days == Days.SINCE_1970;
        if (!countsDays && NumericDates.isShortDate(text.strip())) {
            return ambiguous(text);
        }
        if (!countsDays && unit == null && NumericDates.mayBeYear(day)) {
            return Mismatch.of(
                    text,
                    "may be a year; declare an int for that, or set timestampUnit to seconds if it counts days from 1970");
        }
        if (!countsDays
                && unit == null
                && day < LAST_DAY
                && NumericDates.mayBeSpreadsheetDate(day, days == Days.OF_CSV)) {
            return ambiguousSpreadsheetDays(text);
        }
        return day >= FIRST_DAY && day <= LAST_DAY
                ? (Object) (int) day
                : Mismatch.of(
                        text,
                        "as days since 1970 is outside the years 1 to 9999; declare a timestamp, or its timestampFormat");
    }

    private static Object date(long day) {
        return day >= FIRST_DAY && day <= LAST_DAY ? (Object) (int) day : outOfRange();
    }

    public Object date(String text) {
        try {
            IsoTimes.Parsed parsed = parsed(text.strip());
            if (parsed == null && NumericDates.isCompactDay(text.strip())) {
                return date(LocalDate.parse(text.strip(), DateTimeFormatter.BASIC_ISO_DATE)
                        .toEpochDay());
            }
            if (parsed == null) {
                return Numbers.integer(text, DataTypes.LongType) instanceof Long day
                        ? date(day, text)
                        : unreadable(text);
            }
            return parsed.local().toLocalTime().equals(LocalTime.MIDNIGHT)
                    ? date(parsed.local().toLocalDate().toEpochDay())
                    : Mismatch.of(text, "has a time of day; declare a timestamp");
        } catch (DateTimeException e) {
            return Mismatch.of(text, "is not a real date");
        }
    }

    private IsoTimes.@Nullable Parsed parsed(String text) {
        IsoTimes.Parsed parsed = pattern == null ? null : TimePatterns.parse(pattern, text);
        if (parsed == null) {
            parsed = IsoTimes.parse(text);
        }
        if (parsed == null && unit == TimestampUnit.SPREADSHEET_DAYS) {
            BigDecimal days = Numbers.parse(text);
            parsed = days == null ? null : new IsoTimes.Parsed(ofSpreadsheet(days), null);
        }
        return parsed != null ? parsed : TimePatterns.parse(text);
    }

    private static LocalDateTime ofSpreadsheet(BigDecimal days) {
        if (Numbers.integerDigits(days) > 7 || Math.abs((long) days.scale()) > 1000) {
            throw new DateTimeException("out of range");
        }
        return NumericDates.ofSpreadsheet(days);
    }

    private Object fromNumber(String text) {
        BigDecimal number = Numbers.parse(text);
        if (number == null) {
            return unreadable(text);
        }
        if (unit == null && NumericDates.isCompact(text)) {
            return Mismatch.of(text, "is ambiguous as a time; declare its timestampFormat, or its timestampUnit");
        }
        if (unit == null && NumericDates.mayBeSpreadsheetDays(number)) {
            return ambiguousSpreadsheetDays(text);
        }
        if (Math.abs(Numbers.integerDigits(number)) > 19 || Math.abs((long) number.scale()) > 1000) {
            return outOfRange();
        }
        if (unit == null && !NumericDates.hasEvidentUnit(number.doubleValue())) {
            return Mismatch.of(
                    text,
                    "is ambiguous as a time; declare its timestampUnit or its timestampFormat, or declare a number and convert it in spec.transform");
        }

        BigInteger micros = number.movePointRight(shiftToMicros(number.doubleValue()))
                .setScale(0, RoundingMode.FLOOR)
                .toBigInteger();
        return micros.bitLength() < Long.SIZE ? inRange(micros.longValue()) : outOfRange();
    }

    /** Returns the power of ten that turns a count since 1970 into microseconds. */
    private int shiftToMicros(double count) {
        return switch (unit != null ? unit : unitBySize(count)) {
            case SECONDS -> 6;
            case MILLISECONDS -> 3;
            case MICROSECONDS -> 0;
            case NANOSECONDS -> -3;
            case SPREADSHEET_DAYS -> throw new IllegalStateException("days are no count");
        };
    }

    /** 10^11 seconds is the year 5138, and 10^11 milliseconds is March 1973. */
    private static TimestampUnit unitBySize(double count) {
        double size = Math.abs(count);
        if (size < 1e14) {
            return size < 1e11 ? TimestampUnit.SECONDS : TimestampUnit.MILLISECONDS;
        }
        return size < 1e17 ? TimestampUnit.MICROSECONDS : TimestampUnit.NANOSECONDS;
    }

    private static Mismatch ambiguousSpreadsheetDays(String text) {
        return Mismatch.of(
                text,
                "is ambiguous as a time; set timestampUnit to spreadsheetDays, or to seconds if it counts from 1970");
    }

    private static Object inRange(long micros) {
        long day = Math.floorDiv(micros, MICROS_PER_DAY);
        return day >= FIRST_DAY && day <= LAST_DAY ? (Object) micros : outOfRange();
    }

    private static Mismatch unreadable(String text) {
        return DAY_OR_MONTH_FIRST.matcher(text).matches()
                ? ambiguous(text)
                : Mismatch.of(text, "is not a time in a known form; declare its timestampFormat");
    }

    private static Mismatch ambiguous(String text) {
        return Mismatch.of(text, "is ambiguous as a time; declare its timestampFormat");
    }

    private static Mismatch outOfRange() {
        return Mismatch.of("holds a time outside the years 1 to 9999; check timestampUnit");
    }
}
