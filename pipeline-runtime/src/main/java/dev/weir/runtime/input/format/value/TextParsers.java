package dev.weir.runtime.input.format.value;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.spark.row.ValueCast;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Period;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.Locale;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.CharType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.VarcharType;
import org.apache.spark.sql.types.YearMonthIntervalType;
import org.apache.spark.unsafe.types.UTF8String;

/** The parser of text for each of Spark's scalar types. */
final class TextParsers {
    // Debezium and Avro write every part of an interval, even a part that is zero, which Java's parsers may refuse.
    private static final Pattern NO_MONTHS = Pattern.compile("^P(0Y)?(0M)?");
    private static final Pattern NO_TIME = Pattern.compile("T(0H)?(0M)?0(\\.0+)?S$");

    private TextParsers() {}

    static TextParser of(DataType type, Times times) {
        if (type instanceof NumericType) {
            return number(type);
        }
        if (type instanceof VarcharType varchar) {
            return text -> bounded(text, varchar.length());
        }
        if (type instanceof CharType fixed) {
            return text -> bounded(text, fixed.length());
        }
        if (type instanceof DayTimeIntervalType || type instanceof YearMonthIntervalType) {
            return text -> interval(text, type);
        }
        return switch (type.typeName()) {
            case "string" -> TextParsers::string;
            case "boolean" -> TextParsers::bool;
            case "binary" -> TextParsers::base64;
            case "date" -> times::date;
            case "timestamp" -> text -> times.timestamp(text, false);
            case "timestamp_ntz" -> text -> times.timestamp(text, true);
            default -> throw new IllegalArgumentException("not a scalar type: " + type.simpleString());
        };
    }

    private static TextParser number(DataType type) {
        if (type instanceof DecimalType decimal) {
            return text -> Numbers.decimal(text, decimal);
        }
        return type instanceof DoubleType || type instanceof FloatType
                ? text -> Numbers.floating(text, type)
                : text -> Numbers.integer(text, type);
    }

    private static Object string(String text) {
        byte[] bytes = text.getBytes(UTF_8);
        // The encoder writes ? for half a surrogate pair, so only text with a ? can have lost one.
        for (byte each : bytes) {
            if (each == '?') {
                return UTF_8.newEncoder().canEncode(text)
                        ? UTF8String.fromBytes(bytes)
                        : new Mismatch(
                                Rejection.Cause.INVALID_ENCODING,
                                "",
                                "holds half of a surrogate pair, which is not text");
            }
        }
        return UTF8String.fromBytes(bytes);
    }

    private static Object bounded(String text, int length) {
        return text.codePointCount(0, text.length()) > length
                ? Mismatch.of(text, "is longer than the declared " + length + " characters")
                : string(text);
    }

    private static Object bool(String text) {
        return switch (text.strip().toLowerCase(Locale.ROOT)) {
            case "true", "1" -> true;
            case "false", "0" -> false;
            default -> Mismatch.of(text, "is neither true nor false");
        };
    }

    private static Object base64(String text) {
        try {
            return Base64.getDecoder().decode(text);
        } catch (IllegalArgumentException e) {
            return Mismatch.of(text, "is not Base64");
        }
    }

    /** Takes ISO 8601, and Spark's own text, in which Weir writes an interval to Kafka. */
    private static Object interval(String text, DataType type) {
        if (text.startsWith("INTERVAL '")) {
            return requireNonNullElse(
                    ValueCast.orNull(DataTypes.StringType, type, ZoneOffset.UTC).apply(UTF8String.fromString(text)),
                    Mismatch.of(text, "is not an " + type.simpleString()));
        }
        try {
            if (type instanceof DayTimeIntervalType) {
                return Duration.parse(NO_MONTHS.matcher(text).replaceFirst("P"))
                        .dividedBy(ChronoUnit.MICROS.getDuration());
            }
            Period period = Period.parse(NO_TIME.matcher(text).replaceFirst(""));
            return period.equals(period.withDays(0))
                    ? (Object) Math.toIntExact(period.toTotalMonths())
                    : Mismatch.of(text, "has days; declare an interval day to second");
        } catch (DateTimeException | ArithmeticException e) {
            return Mismatch.of(text, "is not an ISO 8601 duration of this kind, such as PT90S or P1Y2M");
        }
    }
}
