package dev.weir.runtime.input.format.inference;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.format.value.Times;
import java.time.ZoneOffset;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the {@code timestampFormat} that fits every date of a sample in which the day or the month comes first. One record alone cannot tell which. */
final class DatePatterns {
    private static final Pattern DATE =
            Pattern.compile("[0-9]{1,2}([-/.])[0-9]{1,2}\\1[0-9]{4}( [0-9]{1,2}:[0-9]{2}.*)?");
    private static final String TIME = "[ H:mm[:ss]]";
    private static final String TIME_OF_TWELVE_HOURS = "[ h:mm[:ss] a]";

    private final Times declared;
    private final Map<String, Times> candidates = new LinkedHashMap<>();
    private boolean anyDate;
    private boolean anyTime;

    DatePatterns(Times declared) {
        this.declared = declared;
        for (String time : List.of(TIME, TIME_OF_TWELVE_HOURS)) {
            // No locale puts the month first in a date with points.
            Stream.of("d/M/yyyy", "M/d/yyyy", "d.M.yyyy", "d-M-yyyy", "M-d-yyyy")
                    .forEach(date -> candidates.put(date + time, new Times(null, date + time, ZoneOffset.UTC)));
        }
    }

    void add(JsonNode value) {
        value.forEach(this::add);
        String text = value.isTextual() ? value.asText().strip() : "";
        if (DATE.matcher(text).matches() && declared.timestamp(text, false) instanceof Mismatch) {
            anyDate = true;
            anyTime |= text.contains(":");
            candidates.values().removeIf(times -> times.timestamp(text, false) instanceof Mismatch);
        }
    }

    /** Returns the patterns that fit. There are several if no day of the sample is after the 12th. */
    List<String> fitting() {
        return anyDate
                ? candidates.keySet().stream()
                        .map(pattern -> anyTime ? pattern : pattern.substring(0, pattern.indexOf('[')))
                        .distinct()
                        .toList()
                : List.of();
    }
}
