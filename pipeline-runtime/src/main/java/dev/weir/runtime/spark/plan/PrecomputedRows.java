package dev.weir.runtime.spark.plan;

import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.task.Tasks;
import java.util.List;
import org.apache.spark.Partition;
import org.apache.spark.TaskContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.RDDScanExec;
import org.apache.spark.sql.execution.SparkPlan;
import scala.Function2;
import scala.collection.Iterator;
import scala.reflect.ClassTag;

/**
 * Replaces an operator by rows that exist already. Java cannot extend Spark's operators, so this poses as the input of
 * a scan. When the scan maps it to copy each row, it returns the rows as they are.
 */
final class PrecomputedRows extends RDD<InternalRow> {
    private final transient RDD<InternalRow> rows;

    private PrecomputedRows(RDD<InternalRow> rows) {
        super(rows.context(), Trees.seq(List.of()), Tasks.ROWS);
        this.rows = rows;
    }

    static SparkPlan of(SparkPlan operator, RDD<InternalRow> rows) {
        return new RDDScanExec(
                operator.output(),
                new PrecomputedRows(rows),
                operator.nodeName(),
                operator.outputPartitioning(),
                operator.outputOrdering());
    }

    @Override
    @SuppressWarnings("unchecked") // The scan asks for rows.
    public <U> RDD<U> mapPartitionsWithIndexInternal(
            Function2<Object, Iterator<InternalRow>, Iterator<U>> copy,
            boolean keepsPartitioning,
            boolean dependsOnOrder,
            ClassTag<U> type) {
        return (RDD<U>) rows;
    }

    @Override
    public Partition[] getPartitions() {
        throw new UnsupportedOperationException("only a scan reads this");
    }

    @Override
    public Iterator<InternalRow> compute(Partition partition, TaskContext task) {
        throw new UnsupportedOperationException("only a scan reads this");
    }
}
