package dev.weir.runtime.common.time;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.time.LocalDate;
import java.util.Arrays;

/** Formats times as {@code 2026-01-31T10:15:00.000000}, many times faster than a DateTimeFormatter, by caching the last date. */
public final class TimestampEncoder {
    private static final long PER_DAY = 86_400 * Micros.PER_SECOND;
    private static final String MIDNIGHT = "T00:00:00.000000";

    private long day = Long.MIN_VALUE;
    private byte[] text = {};

    /** The local time at that offset from UTC, in ASCII, followed by spare bytes for the caller to fill. */
    public byte[] encode(long micros, int offsetSeconds, int spareBytes) {
        long ofDay = Math.floorMod(micros, PER_DAY) + offsetSeconds * Micros.PER_SECOND;
        long date = Math.floorDiv(micros, PER_DAY) + Math.floorDiv(ofDay, PER_DAY);
        if (date != day) {
            day = date;
            text = (LocalDate.ofEpochDay(date) + MIDNIGHT).getBytes(US_ASCII);
        }
        ofDay = Math.floorMod(ofDay, PER_DAY);
        int seconds = (int) (ofDay / Micros.PER_SECOND);
        byte[] time = Arrays.copyOf(text, text.length + spareBytes);
        digits(time, text.length, 6, (int) (ofDay % Micros.PER_SECOND));
        digits(time, text.length - 7, 2, seconds % 60);
        digits(time, text.length - 10, 2, seconds / 60 % 60);
        digits(time, text.length - 13, 2, seconds / 3600);
        return time;
    }

    private static void digits(byte[] into, int end, int count, int number) {
        int rest = number;
        for (int at = end - 1; at >= end - count; at--) {
            into[at] = (byte) ('0' + rest % 10);
            rest /= 10;
        }
    }
}
