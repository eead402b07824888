package dev.weir.runtime.input.eventtime;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.AggregateSpec;
import dev.weir.runtime.common.time.Micros;
import java.io.Serializable;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.List;
import java.util.stream.LongStream;

/** The windows of an aggregate. All times are microseconds, and a window holds its start but not its end. */
public sealed interface Windows extends Serializable {
    /** The end of the last window that holds a record of this time. */
    long lastEnd(long time);

    /** Whether a window can end after one watermark and by the next. */
    boolean closeBetween(long from, long to);

    /** The windows of a record that have ended by the watermark, oldest first. Sessions have none, as a record joins one or is late. */
    List<Span> closed(long time, long watermark);

    /** The latest start of a window that a record of this time could belong to. */
    default long lastStartAround(long time) {
        return time;
    }

    record Span(long start, long end) {}

    /** How many windows one record can change. */
    long maxWindowsPerRecord();

    static Windows of(AggregateSpec.Window window, ZoneId zone) {
        if (window.gap() != null) {
            return new Sessions(Micros.of(window.gap()));
        }
        Duration size = requireNonNull(window.size());
        Duration slide = requireNonNullElse(window.slide(), size);
        return window.inWholeDays()
                ? new Days(new Fixed(size.toDays(), slide.toDays()), zone)
                : new Fixed(Micros.of(size), Micros.of(slide));
    }

    /** Windows of one length that start at each multiple of the slide. */
    record Fixed(long size, long slide) implements Windows {
        @Override
        public long maxWindowsPerRecord() {
            return (size + slide - 1) / slide;
        }

        @Override
        public long lastEnd(long time) {
            return time - Math.floorMod(time, slide) + size;
        }

        @Override
        public List<Span> closed(long time, long watermark) {
            long last = lastEnd(time);
            return LongStream.iterate(
                            last - (last - time - 1) / slide * slide,
                            end -> end <= Math.min(last, watermark),
                            end -> end + slide)
                    .mapToObj(end -> new Span(end - size, end))
                    .toList();
        }

        @Override
        public boolean closeBetween(long from, long to) {
            return Math.floorDiv(to - size, slide) > Math.floorDiv(from - size, slide);
        }
    }

    /** Windows that are fixed in calendar days, and so vary in hours when the clocks change. */
    record Days(Fixed days, ZoneId zone) implements Windows {
        @Override
        public long maxWindowsPerRecord() {
            return days.maxWindowsPerRecord();
        }

        @Override
        public long lastEnd(long time) {
            return startOf(days.lastEnd(dayOf(time)));
        }

        @Override
        public List<Span> closed(long time, long watermark) {
            return days.closed(dayOf(time), dayOf(watermark)).stream()
                    .map(span -> new Span(startOf(span.start()), startOf(span.end())))
                    .toList();
        }

        private long startOf(long day) {
            return Micros.of(LocalDate.ofEpochDay(day).atStartOfDay(zone).toInstant());
        }

        @Override
        public boolean closeBetween(long from, long to) {
            return days.closeBetween(dayOf(from), dayOf(to));
        }

        private long dayOf(long time) {
            return LocalDate.ofInstant(Micros.toInstant(time), zone).toEpochDay();
        }
    }

    record Sessions(long gap) implements Windows {
        /** It may join two sessions into a third. */
        @Override
        public long maxWindowsPerRecord() {
            return 3;
        }

        @Override
        public long lastEnd(long time) {
            return time + gap;
        }

        @Override
        public List<Span> closed(long time, long watermark) {
            return List.of();
        }

        @Override
        public long lastStartAround(long time) {
            return time + gap;
        }

        @Override
        public boolean closeBetween(long from, long to) {
            return to > from;
        }
    }
}
