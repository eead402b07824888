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
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF3;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/**
 * A filter that counts the rows with a failed expression, and replaces those that carry a dead letter by that letter.
 * It also counts the records that were too late for some of their windows.
 */
public final class FailureGate implements UDF3<@Nullable String, @Nullable String, @Nullable String, Boolean> {
    private static final String WINDOWS = "window";
    private static final String PARTLY_LATE = "late";

    private final TaskResults<Count> counts;
    private final boolean ofWindows;
    private final boolean stops;
    private RejectionWriter.@Nullable Factory deadLetters;

    // Each task deserializes a gate of its own.
    private transient @Nullable Count count;
    private transient @Nullable Map<String, RejectionWriter> writers;

    /** The counts of one batch. Each cause is a sample, from one of the last rows of its kind. */
    public record Totals(
            long degraded,
            long failed,
            long partlyLate,
            @Nullable String degradedCause,
            @Nullable String failedCause,
            List<VolumeStaging.File> deadLetters)
            implements Serializable {
        public static final Totals NONE = new Totals(0, 0, 0, null, null, List.of());

        public Totals plus(Totals later) {
            return new Totals(
                    degraded + later.degraded,
                    failed + later.failed,
                    partlyLate + later.partlyLate,
                    later.degradedCause != null ? later.degradedCause : degradedCause,
                    later.failedCause != null ? later.failedCause : failedCause,
                    Stream.concat(deadLetters.stream(), later.deadLetters.stream())
                            .toList());
        }
    }

    private static final class Count implements Serializable {
        private long degraded;
        private long failed;
        private long partlyLate;
        private @Nullable String degradedCause;
        private @Nullable String failedCause;
        private final List<VolumeStaging.File> deadLetters = new ArrayList<>();

        Totals totals() {
            return new Totals(degraded, failed, partlyLate, degradedCause, failedCause, deadLetters);
        }
    }

    private FailureGate(SparkSession spark, boolean ofWindows, boolean stops) {
        this.counts = TaskResults.register(spark);
        this.ofWindows = ofWindows;
        this.stops = stops;
    }

    /** A gate for records, whose dead letters admission has rendered. */
    static FailureGate ofRecords(SparkSession spark, TransformSpec.OnError onError) {
        return new FailureGate(spark, false, onError == TransformSpec.OnError.STOP);
    }

    /**
     * A gate for an aggregate's rows, given as JSON. It never stops the pipeline, because no edit could mend a window
     * that has overflowed.
     */
    static FailureGate ofWindows(SparkSession spark) {
        return new FailureGate(spark, true, false);
    }

    /** The filter is nondeterministic, so the optimizer moves no later filter ahead of it. */
    Dataset<Row> filter(Dataset<Row> rows, Column failure, Column deadLetter, Column lateDeadLetter) {
        return rows.filter(failure.isNull()
                .and(lateDeadLetter.isNull())
                .or(functions
                        .udf(this, DataTypes.BooleanType)
                        .asNondeterministic()
                        .asNonNullable()
                        .apply(failure, deadLetter, lateDeadLetter)));
    }

    /** Resets the counts. Call it before each batch. */
    public void open(RejectionWriter.Factory factory) {
        deadLetters = factory;
        counts.reset();
    }

    public Totals totals() {
        return counts.value().stream().map(Count::totals).reduce(Totals.NONE, Totals::plus);
    }

    @Override
    public Boolean call(@Nullable String failure, @Nullable String deadLetter, @Nullable String lateDeadLetter)
            throws IOException {
        if (stops && failure != null) {
            throw new Failure(
                    Reason.EXPRESSION_FAILED,
                    "Guard the expression, or set spec.transform.onError to deadLetter, and this batch is read again. At "
                            + failure);
        }
        if (count == null) {
            count = new Count();
            counts.add(count);
        }
        if (failure != null && deadLetter != null) {
            count.failed++;
            count.failedCause = failure;
            if (ofWindows) {
                writer(WINDOWS, count).writeRow(deadLetter, Rejection.Cause.EXPRESSION_FAILED.because(failure));
            } else {
                writer(RejectionWriter.QUERY, count).write(deadLetter);
            }
            return false;
        }
        if (failure != null) {
            count.degraded++;
            count.degradedCause = failure;
        }
        count.partlyLate += lateDeadLetter == null ? 0 : 1;
        if (lateDeadLetter != null && !lateDeadLetter.isEmpty()) {
            // A redrive skips files of this kind, because it would count the record twice in its open windows.
            writer(PARTLY_LATE, count).write(lateDeadLetter);
        }
        return true;
    }

    private RejectionWriter writer(String kind, Count task) {
        writers = writers == null ? new HashMap<>() : writers;
        return writers.computeIfAbsent(
                kind, first -> requireNonNull(deadLetters).openForThisTask(kind, task.deadLetters::addAll));
    }
}
