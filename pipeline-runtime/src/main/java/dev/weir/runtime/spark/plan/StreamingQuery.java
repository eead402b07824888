package dev.weir.runtime.spark.plan;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.expression.Volatility;
import dev.weir.runtime.spark.session.HadoopDefaults;
import dev.weir.runtime.spark.state.DelegatingStateStoreProvider;
import dev.weir.runtime.spark.state.StateSettings;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.rdd.RDD;
import org.apache.spark.scheduler.TaskSchedulerImpl;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.analysis.UnsupportedOperationChecker;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.execution.SQLExecution;
import org.apache.spark.sql.execution.streaming.IncrementalExecution;
import org.apache.spark.sql.execution.streaming.OffsetSeqMetadata;
import org.apache.spark.sql.execution.streaming.UseSingleWatermarkPropagator;
import org.apache.spark.sql.execution.streaming.state.StateStore;
import org.apache.spark.sql.streaming.OutputMode;
import org.apache.spark.sql.types.MetadataBuilder;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDBException;
import scala.Option;
import scala.collection.JavaConverters;

/**
 * Runs single batches of a streaming plan on Spark's own planner and state stores. It stands in for Spark's
 * micro-batch loop, which cannot be told a watermark, run a batch on demand or stop between two batches.
 */
public final class StreamingQuery {
    private static final String SHUFFLE_PARTITIONS = "spark.sql.shuffle.partitions";
    private static final Set<String> STATE_LOADERS = Set.of("load", "loadMap", "readSchemaFile");
    private static final Duration TASK_POLL = Duration.ofMillis(10);

    private final SparkSession spark;
    private final LogicalPlan plan;
    private final boolean reusesPlan;
    private final OutputMode mode;
    private final String stateLocation;
    private final UUID queryId;
    private final UUID runId = UUID.randomUUID();
    private @Nullable CompiledPlan compiled;

    /** The size of the state after a batch. Open groups are the state rows of windows that have not closed. */
    public record StateSize(long rows, long openGroups) {
        public static final StateSize EMPTY = new StateSize(0, 0);

        StateSize plus(StateSize other) {
            return new StateSize(rows + other.rows, openGroups + other.openGroups);
        }
    }

    public record Result<T>(T output, StateSize state) {}

    /** Must read every row, because an operator saves its state only when its last row has been taken. */
    public interface Output<T> {
        T consume(StructType schema, JavaRDD<InternalRow> rows) throws IOException;
    }

    public StreamingQuery(Dataset<Row> query, OutputMode mode, Path stateDirectory, int statePartitions, UUID queryId) {
        this.spark = query.sparkSession();
        this.plan = Trees.planOf(query);
        this.reusesPlan = Volatility.isImmutable(query);
        this.mode = mode;
        // Spark caches a loaded store under this text. A plain URI would gain a slash once the folder exists.
        this.stateLocation = new org.apache.hadoop.fs.Path(stateDirectory.toUri()).toString();
        this.queryId = queryId;
        StateSettings.divideMemory(spark, statePartitions);
        StateSettings.skipRowCountForDedupe(spark, plan);
        spark.conf().set(SHUFFLE_PARTITIONS, statePartitions);
    }

    /** A streaming Dataset that stands for the rows of each batch. */
    public static Dataset<Row> input(SparkSession spark, StructType schema) {
        return spark.internalCreateDataFrame(spark.sparkContext().emptyRDD(Tasks.ROWS), schema, true);
    }

    /** Marks a column as event time, so that a stateful operator evicts a row's state when the watermark reaches it. */
    public static Column evictedAt(Column time, String name) {
        return time.as(
                name, new MetadataBuilder().putLong("spark.watermarkDelayMs", 0).build());
    }

    /** Throws Spark's analysis error if it cannot run the plan as a stream. */
    public static void requireStreamable(Dataset<Row> query, OutputMode mode) {
        if (query.isStreaming()) {
            UnsupportedOperationChecker.checkForStreaming(Trees.planOf(query), mode);
        }
    }

    /** The second line of a batch's entry in Spark's offset log. */
    public static String logMetadata(SparkSession spark, int statePartitions, Instant watermark, Instant time) {
        spark.conf().set(SHUFFLE_PARTITIONS, statePartitions);
        return StateSettings.withSparksProvider(
                spark, metadata(spark, watermark, time).json());
    }

    /** Whether a batch failed because a state file is missing or unreadable, which no retry mends. */
    public static boolean isDamagedState(Throwable thrown) {
        return Failure.causes(thrown).stream()
                .filter(cause -> cause instanceof IOException || cause instanceof RocksDBException)
                .flatMap(cause -> Arrays.stream(cause.getStackTrace()))
                .anyMatch(frame -> frame.getClassName().startsWith(StateStore.class.getPackageName())
                        && STATE_LOADERS.contains(frame.getMethodName()));
    }

    /** Runs one batch on the state that batch {@code batchId - 1} left at {@code lastWatermark}, and commits the next version. */
    public <T> Result<T> run(
            long batchId,
            Instant lastWatermark,
            Instant watermark,
            Instant time,
            JavaRDD<InternalRow> input,
            Output<T> output) {
        spark.sparkContext().setLocalProperty(DelegatingStateStoreProvider.EXPIRED_UNTIL, micros(lastWatermark));
        spark.sparkContext().setLocalProperty(DelegatingStateStoreProvider.WATERMARK, micros(watermark));
        HadoopDefaults.drop(spark);
        return SQLExecution.withSQLConfPropagated(spark, () -> {
            var batch = new CompiledPlan.Batch(batchId, watermark.toEpochMilli(), input.rdd(), new ArrayList<>());
            RDD<InternalRow> rows = compiled(batchId, watermark, time).rows(batch);
            try {
                T consumed = Uncheck.apply(output::consume, plan.schema(), rows.toJavaRDD());
                return new Result<>(
                        consumed, batch.state().stream().map(Supplier::get).reduce(StateSize.EMPTY, StateSize::plus));
            } finally {
                // Spark would leave the shuffle's files until a full garbage collection.
                rows.cleanShuffleDependencies(false);
            }
        });
    }

    private CompiledPlan compiled(long batchId, Instant watermark, Instant time) {
        if (compiled == null || !reusesPlan) {
            compiled = new CompiledPlan(new IncrementalExecution(
                            spark,
                            reusesPlan ? plan : Volatility.withClock(time, plan),
                            mode,
                            stateLocation,
                            queryId,
                            runId,
                            batchId,
                            Option.empty(),
                            metadata(spark, watermark, time),
                            new UseSingleWatermarkPropagator())
                    .executedPlan());
        }
        return compiled;
    }

    /** Spark's watermarks are whole milliseconds. */
    private static String micros(Instant watermark) {
        return Long.toString(Micros.of(watermark.truncatedTo(ChronoUnit.MILLIS)));
    }

    private static OffsetSeqMetadata metadata(SparkSession spark, Instant watermark, Instant time) {
        return OffsetSeqMetadata.apply(watermark.toEpochMilli(), time.toEpochMilli(), spark.conf());
    }

    /**
     * Unloads the state stores, whose maintenance must not outlast the lock on the volume. A failed job returns while its
     * other tasks still run, and closing RocksDB under one of them would crash the process.
     */
    public void unloadState() {
        var scheduler = (TaskSchedulerImpl) spark.sparkContext().taskScheduler();
        while (JavaConverters.mapAsJavaMap(scheduler.runningTasksByExecutors()).values().stream()
                .anyMatch(tasks -> (Integer) tasks > 0)) {
            LockSupport.parkNanos(TASK_POLL.toNanos());
        }
        // Executors unload their own at their next maintenance.
        spark.streams().stateStoreCoordinator().deactivateInstances(runId);
        StateStore.stop();
    }
}
