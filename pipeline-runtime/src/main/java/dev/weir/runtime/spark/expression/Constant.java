package dev.weir.runtime.spark.expression;

import dev.weir.runtime.spark.Trees;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/** A literal, whose value is in Spark's internal form. */
public record Constant(@Nullable Object value, DataType dataType) {
    /** Evaluates an analyzed expression that reads no column. It raises every error that ANSI mode would. */
    public static Constant evaluate(SparkSession spark, Column analyzed) {
        Expression value = Trees.withoutAlias(analyzed.expr());
        return new Constant(RowTest.executable(spark, Strict.of(value)).eval(InternalRow.empty()), value.dataType());
    }

    public Column column() {
        return new Column(new Literal(value, dataType));
    }

    public String sql() {
        return new Literal(value, dataType).sql();
    }
}
