package dev.weir.runtime.query;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.TransformSpec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.admission.RejectionWriter;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.spark.task.TaskResults;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF2;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/** The place in a plan where rows with a failed expression are counted, and those that have a dead letter leave. */
public final class FailureGate implements UDF2<String, @Nullable String, Boolean> {
    private static final String WINDOWS = "window";

    private final TaskResults<Count> counts;
    private final boolean ofWindows;
    private final boolean stops;
    private RejectionWriter.@Nullable Factory letters;

    // Each task deserializes a gate of its own.
    private transient @Nullable Count count;
    private transient @Nullable RejectionWriter writer;

    /** What a batch's gates have seen. Each cause is that of one of the last such rows. */
    public record Totals(
            long degraded,
            long failed,
            @Nullable String degradedCause,
            @Nullable String failedCause,
            List<VolumeStaging.File> deadLetters)
            implements Serializable {
        public static final Totals NONE = new Totals(0, 0, null, null, List.of());

        public Totals plus(Totals later) {
            return new Totals(
                    degraded + later.degraded,
                    failed + later.failed,
                    later.degradedCause != null ? later.degradedCause : degradedCause,
                    later.failedCause != null ? later.failedCause : failedCause,
                    Stream.concat(deadLetters.stream(), later.deadLetters.stream())
                            .toList());
        }
    }

    private static final class Count implements Serializable {
        private long degraded;
        private long failed;
        private @Nullable String degradedCause;
        private @Nullable String failedCause;
        private List<VolumeStaging.File> deadLetters = List.of();
    }

    private FailureGate(SparkSession spark, boolean ofWindows, boolean stops) {
        this.counts = TaskResults.register(spark);
        this.ofWindows = ofWindows;
        this.stops = stops;
    }

    /** For records, whose letters admission has made. */
    static FailureGate ofRecords(SparkSession spark, TransformSpec.OnError onError) {
        return new FailureGate(spark, false, onError == TransformSpec.OnError.STOP);
    }

    /** For an aggregate's rows, which come as JSON. No edit could mend a window that has overflowed, so this one never stops. */
    static FailureGate ofWindows(SparkSession spark) {
        return new FailureGate(spark, true, false);
    }

    /** Being nondeterministic, the filter also keeps the optimizer from moving a later one ahead of it. */
    Dataset<Row> filter(Dataset<Row> rows, Column failure, Column letter) {
        return rows.filter(failure.isNull()
                .or(functions
                        .udf(this, DataTypes.BooleanType)
                        .asNondeterministic()
                        .asNonNullable()
                        .apply(failure, letter)));
    }

    /** Must precede each batch. */
    public void open(RejectionWriter.Factory writers) {
        letters = writers;
        counts.reset();
    }

    public Totals totals() {
        return counts.value().stream()
                .map(task ->
                        new Totals(task.degraded, task.failed, task.degradedCause, task.failedCause, task.deadLetters))
                .reduce(Totals.NONE, Totals::plus);
    }

    @Override
    public Boolean call(String failure, @Nullable String letter) throws IOException {
        if (stops) {
            throw new Failure(
                    Reason.EXPRESSION_FAILED,
                    "Guard the expression, or set spec.transform.onError to deadLetter, and this batch is read again. At "
                            + failure);
        }
        if (count == null) {
            count = new Count();
            counts.add(count);
        }
        if (letter == null) {
            count.degraded++;
            count.degradedCause = failure;
            return true;
        }
        count.failed++;
        count.failedCause = failure;
        if (ofWindows) {
            writer(count).writeRow(letter, Rejection.Cause.EXPRESSION_FAILED.because(failure));
        } else {
            writer(count).write(letter);
        }
        return false;
    }

    /** Spark collects a task's results after its listeners have run, and fails the task if one of those does. */
    private RejectionWriter writer(Count task) {
        if (writer == null) {
            RejectionWriter opened = requireNonNull(letters)
                    .open((ofWindows ? WINDOWS : RejectionWriter.QUERY) + TaskContext.getPartitionId());
            TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> {
                try (opened) {
                    task.deadLetters = opened.finish();
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            });
            writer = opened;
        }
        return writer;
    }
}
