package dev.weir.runtime.input.format.value;

import static java.util.Objects.requireNonNullElse;

import java.text.ParsePosition;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalQueries;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Parses the unambiguous forms of a time that {@link IsoTimes} does not know, such as those that name the month. */
final class TimePatterns {
    private static final int MAX_LENGTH = 64;

    /** The form of .NET's older serializers: milliseconds since 1970, and perhaps the writer's offset. */
    private static final Pattern DOT_NET = Pattern.compile("\\\\?/Date\\((-?[0-9]{1,15})([+-][0-9]{4})?\\)\\\\?/");

    /** A zone's abbreviation is left out, since IST or CST could be any of several. */
    private static final String OFFSET = "[[' ']['UTC']['GMT']XXX][[' ']['UTC']['GMT']XX]";

    private static final Pattern UTC_BY_NAME = Pattern.compile("\\b(UTC|GMT)\\b(?![+-])");

    private static final List<DateTimeFormatter> FORMATTERS = Stream.concat(
                    Stream.of(
                            DateTimeFormatter.RFC_1123_DATE_TIME,
                            formatter("EEE MMM ppd HH:mm:ss[.SSS]" + OFFSET + " uuuu"),
                            formatter("EEE MMM dd HH:mm:ss[.SSS]" + OFFSET + " uuuu"),
                            formatter("uuuuMMdd'T'HHmmss[.SSSSSS][.SSS]" + OFFSET)),
                    Stream.of("d [MMMM][MMM] uuuu", "[MMMM][MMM] d[,] uuuu", "d-MMM-uuuu", "d/MMM/uuuu")
                            .flatMap(date -> Stream.of(
                                            "",
                                            "[,][' '][':']H:mm[:ss[.SSSSSS][.SSS]]" + OFFSET,
                                            "[,] h:mm[:ss] a" + OFFSET)
                                    .map(time -> formatter("[EEEE, ][EEE, ]" + date + time))))
            .toList();

    private TimePatterns() {}

    /** Returns null if the text has none of the forms. Throws a {@link DateTimeException} if it has one but is no real time. */
    static IsoTimes.@Nullable Parsed parse(String text) {
        if (text.length() > MAX_LENGTH || text.chars().noneMatch(Character::isLetter)) {
            return null;
        }
        Matcher dotNet = DOT_NET.matcher(text);
        if (dotNet.matches()) {
            ZoneOffset offset = ZoneOffset.of(requireNonNullElse(dotNet.group(2), "Z"));
            return new IsoTimes.Parsed(
                    LocalDateTime.ofInstant(Instant.ofEpochMilli(Long.parseLong(dotNet.group(1))), offset), offset);
        }
        String withOffset = UTC_BY_NAME.matcher(text).replaceFirst("+0000");
        return FORMATTERS.stream()
                .map(formatter -> parse(formatter, withOffset))
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(null);
    }

    /** Returns null if the text does not match the formatter. */
    static IsoTimes.@Nullable Parsed parse(DateTimeFormatter formatter, String text) {
        var position = new ParsePosition(0);
        if (formatter.parseUnresolved(text, position) == null || position.getIndex() != text.length()) {
            return null;
        }
        TemporalAccessor parsed = formatter.parse(text);
        // A pattern with hh and no AM or PM leaves the hour unresolved, which must not pass for midnight.
        boolean timed = Stream.of(ChronoField.NANO_OF_DAY, ChronoField.HOUR_OF_AMPM, ChronoField.MINUTE_OF_HOUR)
                .anyMatch(parsed::isSupported);
        return new IsoTimes.Parsed(
                LocalDate.from(parsed).atTime(timed ? LocalTime.from(parsed) : LocalTime.MIDNIGHT),
                parsed.query(TemporalQueries.zone()));
    }

    /** Returns a strict formatter, which refuses 31 February. Strict parsing needs an era, which {@code yyyy} patterns lack. */
    static DateTimeFormatter formatter(String pattern) {
        return new DateTimeFormatterBuilder()
                .parseCaseInsensitive()
                .appendPattern(pattern)
                .parseDefaulting(ChronoField.ERA, 1)
                .toFormatter(Locale.ENGLISH)
                .withResolverStyle(ResolverStyle.STRICT);
    }
}
