package dev.weir.runtime.input.route;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonValue;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import dev.weir.runtime.input.source.Message;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A few ranges of one partition that hold all records of a name. They may hold other records too, so any two may be joined.
 *
 * @param bounds each range's first offset and then its end, in order
 */
public record Spans(@JsonValue List<Long> bounds) implements Serializable {

    public static final Spans NONE = new Spans(List.of());

    private static final int MAX_RANGES = 32;

    /** A reader gains nothing by seeking over fewer offsets. */
    private static final int MIN_GAP = 5000;

    @JsonCreator(mode = JsonCreator.Mode.DELEGATING)
    public Spans {}

    /** Takes the messages of one pass, in order. */
    static final class Builder {

        private final List<Long> bounds = new ArrayList<>();
        private long end = Long.MIN_VALUE;
        private long messages;

        /** A tombstone's span begins in the gap before it, which tells its reader that the delete event is gone. */
        void add(Message message) {
            if (message.value() == null && message.followsAGap()) {
                add(message.offset() - 1);
            }
            add(message.offset());
            messages++;
        }

        long messages() {
            return messages;
        }

        void add(long offset) {
            if (offset >= end + MIN_GAP) {
                if (!bounds.isEmpty()) {
                    bounds.add(end);
                }
                bounds.add(offset);
            }
            end = offset + 1;
        }

        Spans build() {
            return new Spans(Stream.concat(bounds.stream(), Stream.of(end)).toList());
        }
    }

    public static RangeSet<Long> between(long from, long until) {
        return new Spans(List.of(from, until)).ranges();
    }

    public RangeSet<Long> ranges() {
        RangeSet<Long> ranges = TreeRangeSet.create();
        for (int index = 0; index < bounds.size(); index += 2) {
            ranges.add(Range.closedOpen(bounds.get(index), bounds.get(index + 1)));
        }
        return ranges;
    }

    /**
     * Adds further spans, and joins those that end by {@code read}, which the table has committed. The gap before the table's next record always
     * stays, as it proves that retention has taken nothing from a quiet table.
     */
    public Spans plus(Spans further, long read) {
        RangeSet<Long> all = ranges();
        all.addAll(further.ranges());
        List<Long> joined = new ArrayList<>();
        for (Range<Long> range : all.asRanges()) {
            if (!joined.isEmpty() && range.upperEndpoint() <= read) {
                joined.remove(joined.size() - 1);
            } else {
                joined.add(range.lowerEndpoint());
            }
            joined.add(range.upperEndpoint());
        }
        while (joined.size() > 2 * MAX_RANGES) {
            int shortest = IntStream.iterate(3, end -> end < joined.size() - 1, end -> end + 2)
                    .boxed()
                    .min(Comparator.comparingLong(end -> joined.get(end + 1) - joined.get(end)))
                    .orElseThrow();
            joined.subList(shortest, shortest + 2).clear();
        }
        return new Spans(List.copyOf(joined));
    }
}
