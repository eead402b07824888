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

/** Reads the forms of a time that can mean only one thing, beyond those of {@link IsoTimes}. */
final class SpeltTimes {
    private static final int MAX_LENGTH = 64;

    /** The older serializers of .NET: milliseconds since 1970, and perhaps the writer's offset. */
    private static final Pattern DOT_NET = Pattern.compile("\\\\?/Date\\((-?[0-9]{1,15})([+-][0-9]{4})?\\)\\\\?/");

    /** A zone's abbreviation is left out, since IST or CST could be any of several. */
    private static final String OFFSET = "[[' ']['UTC']['GMT']XXX][[' ']['UTC']['GMT']XX]";

    private static final Pattern UTC_BY_NAME = Pattern.compile("\\b(UTC|GMT)\\b(?![+-])");

    private static final List<DateTimeFormatter> FORMS = Stream.concat(
                    Stream.of(
                            DateTimeFormatter.RFC_1123_DATE_TIME,
                            form("EEE MMM ppd HH:mm:ss[.SSS]" + OFFSET + " uuuu"),
                            form("EEE MMM dd HH:mm:ss[.SSS]" + OFFSET + " uuuu"),
                            form("uuuuMMdd'T'HHmmss[.SSSSSS][.SSS]" + OFFSET)),
                    Stream.of("d [MMMM][MMM] uuuu", "[MMMM][MMM] d[,] uuuu", "d-MMM-uuuu", "d/MMM/uuuu")
                            .flatMap(date -> Stream.of(
                                            "",
                                            "[,][' '][':']H:mm[:ss[.SSSSSS][.SSS]]" + OFFSET,
                                            "[,] h:mm[:ss] a" + OFFSET)
                                    .map(time -> form("[EEEE, ][EEE, ]" + date + time))))
            .toList();

    private SpeltTimes() {}

    /** Null if the text is of no such form. Throws {@link DateTimeException} if it is, but names no real time. */
    static IsoTimes.@Nullable Written parse(String text) {
        if (text.length() > MAX_LENGTH || text.chars().noneMatch(Character::isLetter)) {
            return null;
        }
        Matcher dotNet = DOT_NET.matcher(text);
        if (dotNet.matches()) {
            ZoneOffset offset = ZoneOffset.of(requireNonNullElse(dotNet.group(2), "Z"));
            return new IsoTimes.Written(
                    LocalDateTime.ofInstant(Instant.ofEpochMilli(Long.parseLong(dotNet.group(1))), offset), offset);
        }
        String withOffset = UTC_BY_NAME.matcher(text).replaceFirst("+0000");
        return FORMS.stream()
                .map(form -> parse(form, withOffset))
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(null);
    }

    /** Null if the text is not of the form. */
    static IsoTimes.@Nullable Written parse(DateTimeFormatter form, String text) {
        var position = new ParsePosition(0);
        if (form.parseUnresolved(text, position) == null || position.getIndex() != text.length()) {
            return null;
        }
        TemporalAccessor parsed = form.parse(text);
        // A pattern with hh and no AM or PM leaves the hour unresolved, which must not pass for midnight.
        boolean timed = Stream.of(ChronoField.NANO_OF_DAY, ChronoField.HOUR_OF_AMPM, ChronoField.MINUTE_OF_HOUR)
                .anyMatch(parsed::isSupported);
        return new IsoTimes.Written(
                LocalDate.from(parsed).atTime(timed ? LocalTime.from(parsed) : LocalTime.MIDNIGHT),
                parsed.query(TemporalQueries.zone()));
    }

    /** Strict, so that 31 February is refused. That needs an era, which {@code yyyy} patterns do not spell. */
    static DateTimeFormatter form(String pattern) {
        return new DateTimeFormatterBuilder()
                .parseCaseInsensitive()
                .appendPattern(pattern)
                .parseDefaulting(ChronoField.ERA, 1)
                .toFormatter(Locale.ENGLISH)
                .withResolverStyle(ResolverStyle.STRICT);
    }
}
