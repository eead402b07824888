package dev.weir.runtime.query;

import static org.apache.spark.sql.functions.date_from_unix_date;
import static org.apache.spark.sql.functions.explode;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.pmod;
import static org.apache.spark.sql.functions.sequence;
import static org.apache.spark.sql.functions.session_window;
import static org.apache.spark.sql.functions.timestamp_micros;
import static org.apache.spark.sql.functions.unix_date;
import static org.apache.spark.sql.functions.unix_micros;

import dev.weir.runtime.input.eventtime.Windows;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.spark.plan.StreamingQuery;
import java.util.List;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataTypes;

/**
 * {@link Windows} as Spark columns. A fixed window is keyed by its end alone, which hashes faster than the struct of
 * Spark's {@code window()} and, unlike it, can follow the calendar.
 *
 * @param rows the input, with a row for each window of each record
 * @param key what to group by
 * @param start the window's start, in terms of the grouped rows
 */
record WindowColumns(Dataset<Row> rows, List<Column> key, Column start, Column end) {
    private static final String END = RowLayout.INTERNAL + "end";
    private static final String ANY = RowLayout.INTERNAL + "any";

    static WindowColumns of(Windows windows, Dataset<Row> rows) {
        Column time = new Column(Transform.EVENT_TIME);
        if (windows instanceof Windows.Fixed fixed) {
            return fixed(fixed, rows, unix_micros(time), micros -> timestamp_micros(micros), end -> unix_micros(end));
        }
        if (windows instanceof Windows.Days calendar) {
            UnaryOperator<Column> dayOf =
                    instant -> unix_date(instant.cast(DataTypes.DateType)).cast(DataTypes.LongType);
            return fixed(
                    calendar.days(),
                    rows,
                    dayOf.apply(time),
                    day -> date_from_unix_date(day.cast(DataTypes.IntegerType)).cast(DataTypes.TimestampType),
                    dayOf);
        }
        Column session = session_window(time, ((Windows.Sessions) windows).gap() + " microseconds");
        // Spark refuses sessions with no other key, and optimizes a constant key away. This key is always false,
        // because event time is never null.
        return new WindowColumns(
                rows.withColumn(Transform.EVENT_TIME, StreamingQuery.evictedAt(time, Transform.EVENT_TIME)),
                List.of(session, time.isNull().as(ANY)),
                new Column("session_window.start"),
                new Column("session_window.end"));
    }

    /** Computes in whole units, microseconds or days. {@code toTime} and {@code toUnits} convert to and from timestamps. */
    private static WindowColumns fixed(
            Windows.Fixed windows,
            Dataset<Row> rows,
            Column at,
            UnaryOperator<Column> toTime,
            UnaryOperator<Column> toUnits) {
        Column slide = lit(windows.slide());
        Column lastEnd = at.minus(pmod(at, slide)).plus(windows.size());
        Column end = new Column(END);
        Dataset<Row> each = rows.withColumn(
                END,
                windows.size() == windows.slide()
                        ? lastEnd
                        : explode(sequence(lastEnd, at.plus(1), slide.multiply(-1))));
        return new WindowColumns(
                each.withColumn(END, StreamingQuery.evictedAt(toTime.apply(end), END)),
                List.of(end),
                toTime.apply(toUnits.apply(end).minus(windows.size())),
                end);
    }
}
