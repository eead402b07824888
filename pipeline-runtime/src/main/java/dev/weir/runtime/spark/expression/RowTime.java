package dev.weir.runtime.spark.expression;

import dev.weir.runtime.spark.Trees;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.CaseWhen;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.IntegralToTimestampBase;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.SecondsToTimestamp;
import org.apache.spark.sql.catalyst.expressions.TruncInstant;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DatetimeType;
import org.apache.spark.sql.types.IntegerType;
import org.apache.spark.sql.types.LongType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;
import org.jspecify.annotations.Nullable;

/** An output column that is a time, as an expression over the single record that gives the row. Times are in Spark's internal form. */
public final class RowTime {
    private final Expression value;

    private final String sql;

    private RowTime(Expression value, String sql) {
        this.value = value;
        this.sql = sql;
    }

    /** The expression, in terms of the record's fields. */
    public String sql() {
        return sql;
    }

    /** The value of a column that has the form {@code CASE WHEN condition THEN value END}. */
    public static Column withoutItsCondition(Column column) {
        return column.expr() instanceof CaseWhen when
                ? new Column(when.branches().head()._2())
                : column;
    }

    /** Empty unless the record alone decides the expression, whose attributes are columns of {@code row}. */
    public static Optional<RowTime> of(SparkSession spark, Column expression, StructType row) {
        Expression given = expression.expr();
        if (Volatility.isVolatile(new Column(given))
                || Trees.nodes(given, Attribute.class)
                        .anyMatch(column -> row.getFieldIndex(column.name()).isEmpty())) {
            return Optional.empty();
        }
        Expression bound = Trees.rewrite(
                given,
                node -> node instanceof Attribute column
                        ? new BoundReference(row.fieldIndex(column.name()), column.dataType(), true)
                        : node);
        Expression unqualified = Trees.rewrite(
                given,
                node -> node instanceof Attribute column ? column.withQualifier(Trees.seq(List.<String>of())) : node);
        return Optional.of(new RowTime(RowTest.executable(spark, bound), unqualified.sql()));
    }

    /** Null if the record has no time, or the expression fails on it. */
    public @Nullable Long in(InternalRow record) {
        return evaluate(value, record);
    }

    /** The ordinals of the one field that the time follows from, if a later field never gives an earlier time. */
    public Optional<List<Integer>> field() {
        Deque<Integer> ordinals = new ArrayDeque<>();
        Expression node = operand();
        for (; node instanceof GetStructField nested; node = nested.child()) {
            ordinals.addFirst(nested.ordinal());
        }
        if (node instanceof BoundReference column && isOrdinal(operand().dataType())) {
            ordinals.addFirst(column.ordinal());
            return Optional.of(List.copyOf(ordinals));
        }
        return Optional.empty();
    }

    /** The time that a value of the {@link #field} gives. */
    public @Nullable Long ofField(long given) {
        Expression field = operand();
        Object internal = field.dataType() instanceof DateType || field.dataType() instanceof IntegerType
                ? (Object) (int) given
                : (Object) given;
        return evaluate(
                Trees.rewrite(value, node -> node.fastEquals(field) ? new Literal(internal, field.dataType()) : node),
                InternalRow.empty());
    }

    /** What is left inside the functions that keep the order of times. */
    private Expression operand() {
        Expression node = value;
        for (Expression inner = orderedBy(node); inner != null; inner = orderedBy(node)) {
            node = inner;
        }
        return node;
    }

    private static @Nullable Expression orderedBy(Expression node) {
        if (node instanceof Cast cast) {
            // A local time repeats when the clocks go back.
            boolean keepsOrder = cast.dataType() instanceof DateType
                    || cast.child().dataType() instanceof DateType
                    || (cast.dataType() instanceof TimestampType
                            && !(cast.child().dataType() instanceof TimestampNTZType));
            return keepsOrder
                            && cast.dataType() instanceof DatetimeType
                            && isOrdinal(cast.child().dataType())
                    ? cast.child()
                    : null;
        }
        if (node instanceof TruncInstant truncation) {
            return truncation.format().foldable() ? truncation.instant() : null;
        }
        return node instanceof IntegralToTimestampBase || node instanceof SecondsToTimestamp
                ? node.children().head()
                : null;
    }

    private static boolean isOrdinal(DataType type) {
        return type instanceof DatetimeType || type instanceof LongType || type instanceof IntegerType;
    }

    private static @Nullable Long evaluate(Expression expression, InternalRow record) {
        try {
            return expression.eval(record) instanceof Number time ? time.longValue() : null;
        } catch (RuntimeException e) {
            return null;
        }
    }
}
