package dev.weir.runtime.output.fit;

import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.common.time.Micros;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalQueries;
import java.util.Locale;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;

/** Converts ISO text, dates, instants and local times to one another. A value is refused if its instant or its day would change. */
record TimeCoercion(DataType from, DataType to, ZoneId zone) implements Conversion {
    private static final DateTimeFormatter TEXT = new DateTimeFormatterBuilder()
            .parseCaseInsensitive()
            .append(DateTimeFormatter.ISO_LOCAL_DATE)
            .optionalStart()
            .appendPattern("['T'][' ']")
            .append(DateTimeFormatter.ISO_LOCAL_TIME)
            .appendPattern("[' '][XXXXX][X]")
            .optionalEnd()
            .toFormatter(Locale.ROOT)
            .withResolverStyle(ResolverStyle.STRICT);

    @Override
    public Object apply(Object value) throws CoercionException {
        try {
            if (from instanceof StringType) {
                return fromText(value.toString());
            }
            if (from instanceof TimestampType) {
                return fromInstant(Micros.toInstant((Long) value));
            }
            return fromWallClock(
                    value instanceof Integer day
                            ? LocalDate.ofEpochDay(day).atStartOfDay()
                            : Micros.toWallClock((Long) value));
        } catch (ArithmeticException e) {
            throw new CoercionException("holds a time that is out of range");
        }
    }

    private Object fromText(String text) throws CoercionException {
        TemporalAccessor parsed;
        try {
            parsed = TEXT.parse(text.strip());
        } catch (DateTimeException e) {
            throw CoercionException.of(
                    text, "is not a time in ISO 8601; declare the field as a time in spec.source.schema");
        }
        LocalDateTime wall = LocalDate.from(parsed)
                .atTime(requireNonNullElse(parsed.query(TemporalQueries.localTime()), LocalTime.MIDNIGHT));
        ZoneOffset offset = parsed.query(TemporalQueries.offset());
        Object time = offset == null ? fromWallClock(wall) : fromInstant(wall.toInstant(offset));
        if (!wall.truncatedTo(ChronoUnit.MICROS).equals(wall)) {
            throw CoercionException.rounded(text);
        }
        return time;
    }

    private Object fromInstant(Instant instant) throws CoercionException {
        if (to instanceof TimestampType) {
            return micros(instant);
        }
        ZonedDateTime local = instant.atZone(zone);
        if (!local.withEarlierOffsetAtOverlap().equals(local)) {
            throw CoercionException.of(instant, "is in an hour that " + zone + " has twice, so it needs its offset");
        }
        return fromWallClock(local.toLocalDateTime());
    }

    private Object fromWallClock(LocalDateTime wall) throws CoercionException {
        if (to instanceof DateType) {
            if (!wall.toLocalTime().equals(LocalTime.MIDNIGHT)
                    && !wall.equals(wall.toLocalDate().atStartOfDay(zone).toLocalDateTime())) {
                throw CoercionException.of(wall, "has a time of day; select its to_date() if the day is enough");
            }
            return Math.toIntExact(wall.toLocalDate().toEpochDay());
        }
        if (to instanceof TimestampNTZType) {
            return micros(wall.toInstant(ZoneOffset.UTC));
        }
        if (!(from instanceof DateType) && zone.getRules().getValidOffsets(wall).isEmpty()) {
            throw CoercionException.of(wall, "the clocks of " + zone + " skip");
        }
        return micros(wall.atZone(zone).toInstant());
    }

    /** Throws on overflow, which {@link Micros#of(Instant)} does not. The carry keeps the earliest second within range. */
    private static long micros(Instant instant) {
        long carry = instant.getEpochSecond() < 0 ? 1 : 0;
        long whole = Math.multiplyExact(instant.getEpochSecond() + carry, Micros.PER_SECOND);
        return Math.addExact(whole, instant.getNano() / 1000 - carry * Micros.PER_SECOND);
    }
}
