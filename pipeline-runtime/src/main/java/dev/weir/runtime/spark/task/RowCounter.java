package dev.weir.runtime.spark.task;

import org.apache.commons.lang3.mutable.MutableLong;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF0;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** Counts the rows that pass one point of a plan, exactly: Spark's own metrics count a repeated stage twice. */
public final class RowCounter implements UDF0<Boolean> {
    private final TaskResults<MutableLong> counts;
    // Each task deserializes a counter of its own.
    private transient @Nullable MutableLong count;

    public RowCounter(SparkSession spark) {
        counts = TaskResults.register(spark);
    }

    /** Counts all rows. The counting filter is nondeterministic, so the optimizer moves no later filter ahead of it. */
    public Dataset<Row> count(Dataset<Row> rows) {
        return count(rows, functions.lit(true));
    }

    /** All rows pass, and those for which the condition is true are counted. */
    public Dataset<Row> count(Dataset<Row> rows, Column condition) {
        Column counting = functions
                .udf(this, DataTypes.BooleanType)
                .asNondeterministic()
                .asNonNullable()
                .apply();
        return rows.filter(functions.when(condition, counting).otherwise(true));
    }

    @Override
    public Boolean call() {
        if (count == null) {
            count = new MutableLong();
            counts.add(count);
        }
        count.increment();
        return true;
    }

    public void reset() {
        counts.reset();
    }

    public long total() {
        return counts.value().stream().mapToLong(MutableLong::longValue).sum();
    }
}
