package dev.weir.runtime.common.time;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The values that stand for PostgreSQL's infinite dates and timestamps. Those for timestamps match its JDBC driver and
 * Debezium.
 */
public final class Infinity {
    public static final long LAST_MICROS = 9_223_372_036_825_200_000L;
    public static final long FIRST_MICROS = -9_223_372_036_832_400_000L;
    public static final int LAST_DAY = Integer.MAX_VALUE;
    public static final int FIRST_DAY = -Integer.MAX_VALUE;

    private static final String LAST = "infinity";
    private static final String FIRST = "-infinity";

    private Infinity() {}

    /** Spark's internal value for PostgreSQL's word, or null for any other text. */
    public static @Nullable Object parse(String text, boolean date) {
        if (text.equals(LAST)) {
            return date ? (Object) LAST_DAY : (Object) LAST_MICROS;
        }
        if (text.equals(FIRST)) {
            return date ? (Object) FIRST_DAY : (Object) FIRST_MICROS;
        }
        return null;
    }

    /** PostgreSQL's word for a date or a timestamp. Empty for a finite one. */
    public static Optional<String> word(Object time) {
        if (time.equals(LAST_MICROS) || time.equals(LAST_DAY)) {
            return Optional.of(LAST);
        }
        return time.equals(FIRST_MICROS) || time.equals(FIRST_DAY) ? Optional.of(FIRST) : Optional.empty();
    }
}
