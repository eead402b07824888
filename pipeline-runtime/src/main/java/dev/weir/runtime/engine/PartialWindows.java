package dev.weir.runtime.engine;

import dev.weir.api.spec.AggregateSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.admission.RejectionWriter;
import dev.weir.runtime.input.eventtime.EventClock;
import dev.weir.runtime.input.eventtime.Windows;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.TaskResults;
import dev.weir.runtime.spark.task.Tasks;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;

/**
 * Turns the rows of windows that were already open at the epoch's start into dead letters. Such a window lacks its earlier records, so its row must
 * neither look complete nor replace a complete one.
 *
 * @param lastStart the start of the last such window, in microseconds
 */
public record PartialWindows(long lastStart, String timeZone) implements Serializable {
    private static final Rejection REJECTION = Rejection.Cause.PARTIAL_WINDOW.because(
            "the epoch began within this window, so the row lacks the records before that; to get it whole, raise spec.checkpoint.epoch and start before the window does");

    /** The rows that one task has withheld. */
    static final class Withheld implements Serializable {
        final List<VolumeStaging.File> deadLetters = new ArrayList<>();
        long rows;
    }

    /** Empty if the epoch has read every record of its windows. */
    public static Optional<PartialWindows> of(PipelineSpec spec, EventClock clock) {
        AggregateSpec aggregate = spec.aggregate();
        return aggregate == null
                ? Optional.empty()
                : Optional.ofNullable(clock.unreadUntil())
                        .map(time -> new PartialWindows(
                                Windows.of(aggregate.window(), spec.zone()).lastStartAround(Micros.of(time)),
                                spec.timeZone()));
    }

    /** Relies on the first column of an aggregate's row being the start of its window. */
    JavaRDD<InternalRow> withhold(
            JavaRDD<InternalRow> rows,
            StructType schema,
            RejectionWriter.Factory deadLetters,
            TaskResults<Withheld> results) {
        StructType output = OutputColumns.visible(schema);
        return Tasks.map(rows, each -> {
            var task = new Withheld();
            results.add(task);
            RejectionWriter writer = deadLetters.openForThisTask("partial", task.deadLetters::addAll);
            RowJson json = RowJson.ofAnyText(output, timeZone);
            return RowStreams.map(each, row -> {
                if (row.getLong(0) > lastStart) {
                    return row;
                }
                task.rows++;
                writer.writeRow(json.render(row), REJECTION);
                return null;
            });
        });
    }
}
