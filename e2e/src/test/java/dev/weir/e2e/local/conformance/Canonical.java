package dev.weir.e2e.local.conformance;

import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Period;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.YearMonthIntervalType;

/**
 * Turns what any reader shows of a value into one form, in which equal values are equal.
 *
 * @param zone of a time that has no offset, and of the wall clock of one that has
 * @param bytes reads the reader's text for binary
 * @param texts gives the bytes of the reader's text for a string
 */
record Canonical(ZoneId zone, Function<String, byte[]> bytes, Function<String, byte[]> texts) {
    private static final Pattern TIME =
            Pattern.compile("([0-9]{4}-[0-9]{2}-[0-9]{2})(?:[T ]([0-9:.]+)(Z|[+-][0-9:]+)?)?");
    private static final Pattern SQL_DAYS = Pattern.compile("INTERVAL '(-?)([0-9]+) ([0-9]+):([0-9]+):([0-9.]+)'.*");
    private static final Pattern SQL_MONTHS = Pattern.compile("INTERVAL '(-?)([0-9]+)-([0-9]+)'.*");

    Object of(JsonNode value, DataType type) {
        if (value.isNull() || value.isMissingNode()) {
            return "null";
        }
        if (type instanceof StructType struct) {
            return Arrays.stream(struct.fields())
                    .map(field -> of(value.path(field.name()), field.dataType()))
                    .toList();
        }
        if (type instanceof ArrayType array) {
            return value.valueStream()
                    .map(element -> of(element, array.elementType()))
                    .toList();
        }
        if (type instanceof MapType map) {
            return value.propertyStream()
                    .collect(Collectors.toMap(
                            entry -> of(TextNode.valueOf(entry.getKey()), map.keyType()),
                            entry -> of(entry.getValue(), map.valueType())));
        }
        return scalar(value.asText(), type);
    }

    private Object scalar(String text, DataType type) {
        if (type instanceof DayTimeIntervalType || type instanceof YearMonthIntervalType) {
            return text.matches("-?[0-9]+")
                    ? Long.parseLong(text)
                    : interval(text, type instanceof DayTimeIntervalType);
        }
        String number = text.replaceFirst("^(-?)inf$", "$1Infinity").replaceFirst("^-?nan$", "NaN");
        return switch (type.typeName()) {
            case "boolean" -> text;
            case "string" -> "text " + HexFormat.of().formatHex(texts.apply(text));
            case "binary" -> "bytes " + HexFormat.of().formatHex(bytes.apply(text));
            case "float" -> Float.parseFloat(number);
            case "double" -> Double.parseDouble(number);
            case "timestamp" -> time(text, zone).toInstant();
            case "date", "timestamp_ntz" -> time(text, null).toLocalDateTime();
            default -> new BigDecimal(text).stripTrailingZeros();
        };
    }

    /** With no zone for it, a time without an offset stays the wall clock that it is. */
    private ZonedDateTime time(String text, ZoneId ifNoOffset) {
        Matcher parts = TIME.matcher(text);
        assertThat(parts.matches()).as("%s is a time", text).isTrue();
        LocalDateTime wall =
                LocalDate.parse(parts.group(1)).atTime(LocalTime.parse(requireNonNullElse(parts.group(2), "00:00")));
        return parts.group(3) == null
                ? wall.atZone(requireNonNullElse(ifNoOffset, ZoneOffset.UTC))
                : wall.atZone(ZoneOffset.of(parts.group(3))).withZoneSameInstant(zone);
    }

    private static long interval(String text, boolean inMicros) {
        Matcher sql = (inMicros ? SQL_DAYS : SQL_MONTHS).matcher(text);
        String iso = sql.matches() ? sql.replaceFirst(inMicros ? "$1P$2DT$3H$4M$5S" : "$1P$2Y$3M") : text;
        return inMicros
                ? Duration.parse(iso).dividedBy(Duration.ofNanos(1000))
                : Period.parse(iso.replace("PT0S", "P0M")).toTotalMonths();
    }
}
