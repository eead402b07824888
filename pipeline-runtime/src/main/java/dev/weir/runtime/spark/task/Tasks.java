package dev.weir.runtime.spark.task;

import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.PartitionEvaluator;
import org.apache.spark.PartitionEvaluatorFactory;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import scala.collection.JavaConverters;
import scala.collection.Seq;
import scala.reflect.ClassTag;
import scala.runtime.AbstractFunction2;

/**
 * Hands work to Spark's tasks. Given a lambda, Spark's closure cleaner serializes it as a test and reads its enclosing
 * class from the jar, in every batch. It skips an instance of a named class, so each method here passes one.
 */
public final class Tasks {
    public static final ClassTag<InternalRow> ROWS = ClassTag.apply(InternalRow.class);

    private Tasks() {}

    public interface Work<T, U> extends IOFunction<T, U>, Serializable {}

    /** The rows of all sources. The given number of tasks divide the sources, and each task opens its own one after another. */
    public static <T> JavaRDD<InternalRow> read(
            JavaSparkContext spark, List<T> sources, int tasks, Work<T, Iterator<InternalRow>> open) {
        return map(spark.parallelize(sources, tasks), own -> RowStreams.flatMap(own, open));
    }

    /** Applies the work to the rows of each task. */
    public static <T> JavaRDD<InternalRow> map(JavaRDD<T> rows, Work<Iterator<T>, Iterator<InternalRow>> work) {
        return rows.rdd()
                .mapPartitionsWithEvaluator(new Evaluator<>(work), ROWS)
                .toJavaRDD();
    }

    /** Runs the work on the rows of each task, and returns the results in the tasks' order. */
    @SuppressWarnings("unchecked") // The array holds what the work returned.
    public static <T, U> List<U> run(JavaRDD<T> rows, Work<Iterator<T>, U> work) {
        return Arrays.asList(
                (U[]) rows.context().runJob(rows.rdd(), new JobFunction<>(work), ClassTag.<U>apply(Object.class)));
    }

    /** Like {@link #run}, on a list whose items are divided among the cores. */
    public static <T, U> List<U> distribute(SparkSession spark, List<T> items, Work<Iterator<T>, U> work) {
        var context = JavaSparkContext.fromSparkContext(spark.sparkContext());
        return items.isEmpty()
                ? List.of()
                : run(context.parallelize(items, Math.min(items.size(), context.defaultParallelism())), work);
    }

    private record Evaluator<T>(Work<Iterator<T>, Iterator<InternalRow>> work)
            implements PartitionEvaluatorFactory<T, InternalRow>, PartitionEvaluator<T, InternalRow> {
        @Override
        public PartitionEvaluator<T, InternalRow> createEvaluator() {
            return this;
        }

        @Override
        public scala.collection.Iterator<InternalRow> eval(int task, Seq<scala.collection.Iterator<T>> inputs) {
            return JavaConverters.asScalaIterator(Uncheck.apply(work, JavaConverters.asJavaIterator(inputs.head())));
        }
    }

    private static final class JobFunction<T, U> extends AbstractFunction2<TaskContext, scala.collection.Iterator<T>, U>
            implements Serializable {
        private final Work<Iterator<T>, U> work;

        JobFunction(Work<Iterator<T>, U> work) {
            this.work = work;
        }

        @Override
        public U apply(TaskContext task, scala.collection.Iterator<T> rows) {
            return Uncheck.apply(work, JavaConverters.asJavaIterator(rows));
        }
    }
}
