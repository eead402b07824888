package dev.weir.runtime.admission;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.deadletter.DeadLetterWriter;
import dev.weir.runtime.decode.Decoder;
import dev.weir.runtime.decode.Decoders;
import dev.weir.runtime.eventtime.EventTimePolicy;
import dev.weir.runtime.schema.RowLayout;
import dev.weir.runtime.secret.Secrets;
import dev.weir.runtime.source.Slice;
import dev.weir.runtime.spark.TaskOutcomes;
import dev.weir.runtime.spark.Tasks;
import java.io.Serializable;
import java.time.Instant;
import java.util.List;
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
        @Nullable EventTimePolicy policy) implements Serializable {
    /** The limits of event time that a batch's plan fixes, so that a replay judges each record the same way. */
    public record Bounds(Instant watermark, Instant plannedAt) implements Serializable {}

    private record Numbered(int index, Slice slice) implements Serializable {}

    public static Admission of(PipelineSpec spec, RowLayout layout, Secrets secrets) {
        return new Admission(
                layout,
                Decoders.of(spec.source(), layout.declared(), layout.schema().size(), spec.zone(), secrets),
                EventTimePolicy.of(spec).orElse(null));
    }

    /** The batch's rows, in so many tasks. A task adds the outcome of each slice when it has read that to the end. */
    public JavaRDD<InternalRow> rows(
            JavaSparkContext spark,
            List<Slice> slices,
            int tasks,
            Bounds bounds,
            DeadLetterWriter.Factory deadLetters,
            TaskOutcomes<SliceOutcome> outcomes) {
        if (slices.isEmpty()) {
            return spark.emptyRDD();
        }
        List<Numbered> numbered = IntStream.range(0, slices.size())
                .mapToObj(index -> new Numbered(index, slices.get(index)))
                .toList();
        return Tasks.reading(spark, numbered, Math.min(tasks, slices.size()), each -> {
            var reader = new SliceReader(
                    this, each.slice(), each.index(), bounds, deadLetters.open("in" + each.index()), outcomes::add);
            TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> reader.close());
            return reader;
        });
    }
}
