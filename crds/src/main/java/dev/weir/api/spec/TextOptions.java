package dev.weir.api.spec;

import org.jspecify.annotations.Nullable;

/** The options that all text formats share. */
public interface TextOptions {
    @Nullable
    String charset();

    @Nullable
    TimestampUnit timestampUnit();

    @Nullable
    String timestampFormat();

    enum TimestampUnit {
        SECONDS,
        MILLISECONDS,
        MICROSECONDS,
        NANOSECONDS,
        /** Days since 30 December 1899, on the wall clock. */
        SPREADSHEET_DAYS
    }
}
