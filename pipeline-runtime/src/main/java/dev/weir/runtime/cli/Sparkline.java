package dev.weir.runtime.cli;

import static java.util.stream.Collectors.joining;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** The latest values of a figure as one line of bars, scaled from zero to their peak. An unknown value is a dot. */
final class Sparkline {
    private static final String BARS = "▁▂▃▄▅▆▇█";
    private static final int WIDTH = 60;

    private final Deque<OptionalLong> values = new ArrayDeque<>();

    void add(@Nullable Long value) {
        values.add(value == null ? OptionalLong.empty() : OptionalLong.of(value));
        if (values.size() > WIDTH) {
            values.remove();
        }
    }

    @Override
    public String toString() {
        long peak = values.stream().flatMapToLong(OptionalLong::stream).max().orElse(0);
        return values.stream()
                        .map(value -> value.isEmpty()
                                ? "·"
                                : String.valueOf(BARS.charAt((int)
                                        Math.ceil((BARS.length() - 1.0) * value.getAsLong() / Math.max(1, peak)))))
                        .collect(joining())
                + "  peak " + peak;
    }
}
