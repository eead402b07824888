package dev.weir.runtime.input.eventtime;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.offsets.Partition;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The progress of event time.
 *
 * @param watermark in whole milliseconds, as Spark keeps it; 1970 until it first moves
 * @param newest by partition name, the newest event time that was not in the future when it was read
 * @param lastRecordAt when, by the wall clock, a batch last read anything
 * @param ahead the latest event time that was in the future when it was read
 * @param unreadUntil the newest event time among the records before the epoch's start, if there are any
 */
public record EventClock(
        Instant watermark,
        Map<String, Instant> newest,
        @Nullable Instant lastRecordAt,
        @Nullable Instant ahead,
        @Nullable Instant unreadUntil) {
    public static final EventClock START = new EventClock(Instant.EPOCH, Map.of(), null, null, null);

    public EventClock {
        requireNonNull(watermark);
        newest = Collections.unmodifiableMap(new TreeMap<>(newest));
    }

    /** The latest event time of any admitted record, future ones included. */
    public Optional<Instant> furthest() {
        return Stream.concat(newest.values().stream(), Stream.ofNullable(ahead)).max(Comparator.naturalOrder());
    }

    public EventClock withWatermark(Instant moved) {
        return moved.isAfter(watermark)
                ? new EventClock(moved.truncatedTo(ChronoUnit.MILLIS), newest, lastRecordAt, ahead, unreadUntil)
                : this;
    }

    public EventClock withUnreadUntil(@Nullable Instant time) {
        return new EventClock(watermark, newest, lastRecordAt, ahead, time);
    }

    public EventClock withEventTimes(Map<Partition, Instant> delivered, Stream<Instant> futureTimes, Instant now) {
        Map<String, Instant> merged = new HashMap<>(newest);
        delivered.forEach((partition, time) ->
                merged.merge(partition.toString(), time, (old, next) -> next.isAfter(old) ? next : old));
        return new EventClock(
                watermark,
                merged,
                now,
                Stream.concat(futureTimes, Stream.ofNullable(ahead))
                        .max(Comparator.naturalOrder())
                        .orElse(null),
                unreadUntil);
    }

    /**
     * Moves the watermark to {@code delay} behind the slowest partition that has a backlog, or behind the newest event
     * time if none has. It never passes {@code now} minus the delay. A partition that has a backlog and has delivered
     * nothing yet holds the watermark where it is.
     */
    public EventClock advance(Set<Partition> withBacklog, Duration delay, Instant now) {
        return withBacklog.stream()
                .map(partition -> newest.getOrDefault(partition.toString(), Instant.EPOCH))
                .min(Comparator.naturalOrder())
                .or(() -> newest.values().stream().max(Comparator.naturalOrder()))
                .map(time -> withWatermark((time.isAfter(now) ? now : time).minus(delay)))
                .orElse(this);
    }
}
