package dev.weir.api.spec;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.Durations;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

public record AggregateSpec(Window window, List<String> groupBy, List<String> metrics, Emit emit) {
    public AggregateSpec {
        groupBy = Lists.orEmpty(groupBy);
    }

    public record Window(
            @Nullable Duration size,
            @Nullable Duration slide,
            @Nullable Duration gap) {
        /** This text is stored in fingerprints, so it must not change. */
        public String describe() {
            return size == null
                    ? "gap " + Durations.format(requireNonNull(gap))
                    : "size " + Durations.format(size) + ", slide " + Durations.format(requireNonNullElse(slide, size));
        }

        /** Whether size and slide are whole days, in which case the windows follow the calendar of the time zone. */
        public boolean inWholeDays() {
            return size != null
                    && Stream.of(size, requireNonNullElse(slide, size))
                            .allMatch(length -> length.equals(Duration.ofDays(length.toDays())));
        }
    }

    public enum Emit {
        FINAL,
        UPDATES
    }
}
