package dev.weir.runtime.input.admission;

import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.spark.task.TaskResults;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.Serializable;
import java.time.Instant;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/** What a task needs to admit records. It is the same for every batch of a run. */
public record Admission(
        RowLayout layout,
        Decoder.Factory decoders,
        @Nullable LatenessRules policy,
        Rules rules) implements Serializable {
    /** What a batch's plan and its epoch fix, so that a replay judges each record the same way. */
    public record Bounds(Instant watermark, Instant plannedAt, boolean spellsStatedValues) implements Serializable {}

    private record Numbered(int index, Slice slice) implements Serializable {}

    public static Admission of(RowLayout layout, Format format, @Nullable LatenessRules policy, Rules rules) {
        return new Admission(
                layout, format.decoders(layout.declared(), layout.schema().size()), policy, rules);
    }

    /** The rows of one slice, in a task. The place tells the slice from the others of its batch. */
    public Iterator<InternalRow> read(
            Slice slice, int place, Bounds bounds, RejectionWriter deadLetters, Consumer<SliceResult> whenDone)
            throws IOException {
        var reader = new SliceReader(this, slice, place, bounds, deadLetters, whenDone);
        TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> reader.close());
        return reader;
    }

    /** The batch's rows, in so many tasks. A task adds the result of each slice when it has read that to the end. */
    public JavaRDD<InternalRow> rows(
            JavaSparkContext spark,
            List<Slice> slices,
            int tasks,
            Bounds bounds,
            RejectionWriter.Factory deadLetters,
            TaskResults<SliceResult> results) {
        if (slices.isEmpty()) {
            return spark.emptyRDD();
        }
        List<Numbered> numbered = IntStream.range(0, slices.size())
                .mapToObj(index -> new Numbered(index, slices.get(index)))
                .toList();
        return Tasks.reading(
                spark,
                numbered,
                Math.min(tasks, slices.size()),
                each -> read(
                        each.slice(),
                        each.index(),
                        bounds,
                        deadLetters.open(RejectionWriter.ADMISSION + each.index()),
                        results::add));
    }
}
