package dev.weir.api.spec;

import java.time.Instant;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A request to replace a table's rows, or those of a range of time, by what today's spec makes of the topic. */
public record RebuildSpec(
        int run,
        @Nullable String column,
        @Nullable String from,
        @Nullable String to) {
    public static final RebuildSpec NEVER = new RebuildSpec(0, null, null, null);

    public boolean hasRange() {
        return column != null;
    }

    /** Whether a table that has had the run {@code done} is still to be rebuilt as a whole. Its stored rows and state then count for nothing. */
    public boolean replacesAllAfter(int done) {
        return run > done && !hasRange();
    }

    public Optional<Instant> start(ZoneId zone) {
        return Optional.ofNullable(from).map(text -> timeOf(text, zone));
    }

    public Optional<Instant> end(ZoneId zone) {
        return Optional.ofNullable(to).map(text -> timeOf(text, zone));
    }

    /** Reads an RFC 3339 time, or a date as its first moment. */
    public static Instant timeOf(String text, ZoneId zone) {
        return text.contains("T")
                ? OffsetDateTime.parse(text).toInstant()
                : LocalDate.parse(text).atStartOfDay(zone).toInstant();
    }
}
