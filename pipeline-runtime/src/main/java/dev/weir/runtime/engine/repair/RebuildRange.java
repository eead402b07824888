package dev.weir.runtime.engine.repair;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Iterables;
import dev.weir.api.spec.AggregateSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.RebuildSpec;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.input.eventtime.Windows;
import dev.weir.runtime.output.table.TimeRange;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.query.TimeColumn;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.TimestampType;
import org.jspecify.annotations.Nullable;

/** The rows that a rebuild replaces, and how to tell the records that give them. */
public record RebuildRange(
        TimeColumn column, TimeRange rows, @Nullable Windows windows) {

    /** Where the rows of a record lie. One that has no time, or sliding windows on both sides of a bound, is {@code UNKNOWN}. */
    enum Place {
        WITHIN,
        OUTSIDE,
        UNKNOWN
    }

    /** The spec's range, grown to whole days or windows. An aggregate's ends at the latest with the windows that have records. */
    public static RebuildRange of(PipelineSpec spec, Query query, Commit last) {
        RebuildSpec rebuild = spec.rebuildOrDefault();
        TimeColumn column = TimeColumn.named(requireNonNull(rebuild.column()), query, spec.sink()::canBoundARange);
        Long from = rebuild.start(spec.zone())
                .map(time -> valueOf(time, column.column().dataType(), spec.zone()))
                .orElse(null);
        Long to = rebuild.end(spec.zone())
                .map(time -> valueOf(
                                time.minus(1, ChronoUnit.MICROS),
                                column.column().dataType(),
                                spec.zone())
                        + 1)
                .orElse(null);
        AggregateSpec aggregate = spec.aggregate();
        if (aggregate == null) {
            return new RebuildRange(column, new TimeRange(column.column(), from, to), null);
        }
        Windows windows = Windows.of(aggregate.window(), spec.zone());
        long newest = Micros.of(last.clock().furthest().orElse(Instant.EPOCH));
        return new RebuildRange(
                column,
                new TimeRange(
                        column.column(),
                        from == null ? null : startsAround(from, windows).get(0),
                        Math.min(newest + 1, requireNonNullElse(to, Long.MAX_VALUE))),
                windows);
    }

    private static long valueOf(Instant time, DataType type, ZoneId zone) {
        if (type instanceof DateType) {
            return LocalDate.ofInstant(time, zone).toEpochDay();
        }
        return Micros.of(
                type instanceof TimestampType
                        ? time
                        : LocalDateTime.ofInstant(time, zone).toInstant(ZoneOffset.UTC));
    }

    private static List<Long> startsAround(long time, Windows windows) {
        return windows.closed(time, windows.lastEnd(time)).stream()
                .map(Windows.Span::start)
                .toList();
    }

    public RebuildRange endingAt(@Nullable Long to) {
        return new RebuildRange(column, new TimeRange(rows.column(), rows.from(), to), windows);
    }

    /** The watermark at which the range's last window closes. Until then the table's state would write it once more. */
    public Optional<Instant> closesAt() {
        return Optional.ofNullable(windows).map(all -> Micros.toInstant(all.lastEnd(requireNonNull(rows.to()) - 1)));
    }

    Place placeOf(@Nullable InternalRow record) {
        Long time = record == null ? null : column.time().in(record);
        if (time == null) {
            return Place.UNKNOWN;
        }
        List<Long> values = windows == null ? List.of(time) : startsAround(time, windows);
        if (values.stream().allMatch(rows::contains)) {
            return Place.WITHIN;
        }
        return values.stream().anyMatch(rows::contains) ? Place.UNKNOWN : Place.OUTSIDE;
    }

    /** Whether records with values of the column's field between these two can give a row of the range. */
    boolean mayComeFrom(long min, long max) {
        Long first = column.time().ofField(min);
        Long last = column.time().ofField(max);
        return first == null
                || last == null
                || rows.overlaps(
                        windows == null ? first : startsAround(first, windows).get(0), latestValueOf(last));
    }

    /** The latest value of the column that a record of this time gives. */
    long latestValueOf(long time) {
        return windows == null ? time : Iterables.getLast(startsAround(time, windows));
    }

    /** A {@code rebuild.from} that lies after the rows of every record up to this time. */
    String firstBoundAfter(long time, ZoneId zone) {
        DataType type = rows.column().dataType();
        if (type instanceof DateType) {
            return LocalDate.ofEpochDay(time + 1).toString();
        }
        Instant after = Micros.toInstant(windows == null ? time : windows.lastEnd(time) - 1)
                .truncatedTo(ChronoUnit.SECONDS)
                .plusSeconds(1);
        return (type instanceof TimestampType
                        ? after
                        : LocalDateTime.ofInstant(after, ZoneOffset.UTC)
                                .atZone(zone)
                                .toInstant())
                .toString();
    }
}
