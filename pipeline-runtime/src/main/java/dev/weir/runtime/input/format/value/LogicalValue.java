package dev.weir.runtime.input.format.value;

import dev.weir.runtime.common.time.Micros;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.Optional;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * A value of a logical type of Avro, Protobuf or Kafka Connect. The message's schema says what it means, so nothing is guessed.
 *
 * @param text the formatted value: a number in digits, a time in ISO 8601, or bytes in Base64
 * @param raw the raw value: a {@link Long}, a {@code byte[]}, or the JSON of a struct as a {@link String}
 * @param micros the length of a duration, or a time since 1970 that does not depend on the pipeline's zone
 * @param alwaysFormatted whether the text, and not the raw value, also goes into JSON that is copied into a string
 */
public record LogicalValue(
        Kind kind, String text, Object raw, @Nullable Long micros, boolean alwaysFormatted) {
    /** The number of digits that PostgreSQL's numeric allows before its point. */
    private static final int MAX_DIGITS = 131_072;

    private static final int MAX_DECIMAL_BYTES = MAX_DIGITS / 2;

    public enum Kind {
        NUMBER("a decimal"),
        DATE("a date"),
        TIMESTAMP("a timestamp"),
        TIME_OF_DAY("a time of day"),
        DURATION("a duration"),
        YEAR("a year"),
        UUID("a UUID"),
        BYTES("bytes");

        private final String description;

        Kind(String description) {
            this.description = description;
        }
    }

    Mismatch mismatch(DataType declared) {
        return Mismatch.of("holds " + Mismatch.quote(text) + ", which the message says is " + kind.description
                + ", where " + declared.simpleString() + " is declared");
    }

    /** Returns the value of an integer with the named logical type. It is empty if the name is unknown, or the count is out of range. */
    public static Optional<LogicalValue> ofCount(String name, long count) {
        try {
            return Optional.ofNullable(
                    switch (name) {
                        case "date" ->
                            new LogicalValue(
                                    Kind.DATE, LocalDate.ofEpochDay(count).toString(), count, null, true);
                        case "org.apache.kafka.connect.data.Date", "io.debezium.time.Date" ->
                            new LogicalValue(
                                    Kind.DATE, LocalDate.ofEpochDay(count).toString(), count, null, false);
                        case "time-millis", "org.apache.kafka.connect.data.Time", "io.debezium.time.Time" ->
                            timeOfDay(count, ChronoUnit.MILLIS);
                        case "time-micros", "io.debezium.time.MicroTime" -> timeOfDay(count, ChronoUnit.MICROS);
                        case "io.debezium.time.NanoTime" -> timeOfDay(count, ChronoUnit.NANOS);
                        case "io.debezium.time.MicroDuration" -> duration(count, ChronoUnit.MICROS);
                        case "io.debezium.time.NanoDuration" -> duration(count, ChronoUnit.NANOS);
                        case "io.debezium.time.Year" ->
                            new LogicalValue(Kind.YEAR, Long.toString(count), count, null, false);
                        default -> timestamp(name, count);
                    });
        } catch (DateTimeException e) {
            return Optional.empty();
        }
    }

    private static @Nullable LogicalValue timestamp(String name, long count) {
        return switch (name) {
            case "timestamp-millis" -> avroTimestamp(count, ChronoUnit.MILLIS, true);
            case "timestamp-micros" -> avroTimestamp(count, ChronoUnit.MICROS, true);
            case "timestamp-nanos" -> avroTimestamp(count, ChronoUnit.NANOS, true);
            case "local-timestamp-millis" -> avroTimestamp(count, ChronoUnit.MILLIS, false);
            case "local-timestamp-micros" -> avroTimestamp(count, ChronoUnit.MICROS, false);
            case "local-timestamp-nanos" -> avroTimestamp(count, ChronoUnit.NANOS, false);
            case "org.apache.kafka.connect.data.Timestamp" -> connectTimestamp(count, ChronoUnit.MILLIS, true);
            case "io.debezium.time.Timestamp" -> connectTimestamp(count, ChronoUnit.MILLIS, false);
            case "io.debezium.time.MicroTimestamp" -> connectTimestamp(count, ChronoUnit.MICROS, false);
            case "io.debezium.time.NanoTimestamp" -> connectTimestamp(count, ChronoUnit.NANOS, false);
            default -> null;
        };
    }

    private static LogicalValue avroTimestamp(long count, ChronoUnit unit, boolean zoned) {
        return new LogicalValue(Kind.TIMESTAMP, timeText(count, unit, zoned), count, null, unit != ChronoUnit.NANOS);
    }

    /** Connect's times are read in UTC, as a bare count is, so a table does not change with the converter's settings. */
    private static LogicalValue connectTimestamp(long count, ChronoUnit unit, boolean zoned) {
        return new LogicalValue(Kind.TIMESTAMP, timeText(count, unit, zoned), count, micros(count, unit), false);
    }

    private static String timeText(long count, ChronoUnit unit, boolean zoned) {
        Instant time = Instant.EPOCH.plus(count, unit);
        return zoned
                ? time.toString()
                : LocalDateTime.ofInstant(time, ZoneOffset.UTC).toString();
    }

    /** MySQL's TIME may be negative, or more than a day. */
    private static LogicalValue timeOfDay(long count, ChronoUnit unit) {
        Duration time = Duration.of(count, unit);
        return time.isNegative() || time.toDays() > 0
                ? duration(count, unit)
                : new LogicalValue(
                        Kind.TIME_OF_DAY,
                        LocalTime.MIDNIGHT.plus(time).format(DateTimeFormatter.ISO_LOCAL_TIME),
                        count,
                        micros(count, unit),
                        false);
    }

    private static LogicalValue duration(long count, ChronoUnit unit) {
        return new LogicalValue(Kind.DURATION, Duration.of(count, unit).toString(), count, micros(count, unit), false);
    }

    private static @Nullable Long micros(long count, ChronoUnit unit) {
        if (unit == ChronoUnit.MILLIS) {
            return Math.abs(count / Micros.PER_MILLI) < Long.MAX_VALUE / Micros.PER_SECOND
                    ? count * Micros.PER_MILLI
                    : null;
        }
        return unit == ChronoUnit.NANOS ? Math.floorDiv(count, 1_000) : count;
    }

    /** Throws a {@link NumberFormatException} if there are no digits, or far more than any column takes. */
    public static LogicalValue decimal(byte[] unscaled, int scale, Object raw, boolean alwaysFormatted) {
        if (unscaled.length > MAX_DECIMAL_BYTES || Math.abs((long) scale) > MAX_DIGITS) {
            throw new NumberFormatException("a decimal has too many digits");
        }
        var number = new BigDecimal(new BigInteger(unscaled), scale);
        return new LogicalValue(
                Kind.NUMBER, alwaysFormatted ? number.toString() : number.toPlainString(), raw, null, alwaysFormatted);
    }

    public static LogicalValue bytes(byte[] bytes) {
        return new LogicalValue(Kind.BYTES, Base64.getEncoder().encodeToString(bytes), bytes, null, false);
    }
}
