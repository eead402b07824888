package dev.weir.runtime.spark.expression;

import dev.weir.runtime.spark.Trees;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.catalyst.expressions.Add;
import org.apache.spark.sql.catalyst.expressions.AttributeReference;
import org.apache.spark.sql.catalyst.expressions.CreateStruct;
import org.apache.spark.sql.catalyst.expressions.EvalMode;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.expressions.aggregate.Average;
import org.apache.spark.sql.catalyst.expressions.aggregate.DeclarativeAggregate;
import org.apache.spark.sql.catalyst.expressions.aggregate.Sum;
import org.apache.spark.sql.catalyst.expressions.objects.StaticInvoke;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.YearMonthIntervalType;
import org.jspecify.annotations.Nullable;
import scala.collection.IndexedSeq;
import scala.collection.Seq;

/**
 * Spark's sum or avg, as a struct of the result and an overflow flag. Its state has the same columns as that of Spark's
 * function, so either can continue from the other's checkpoint. After an overflow a decimal total stays null, and any
 * other total stays at the minimum of its type.
 */
public final class GuardedSum extends DeclarativeAggregate {
    public static final int VALUE = 0;
    public static final int OVERFLOWED = 1;

    /**
     * Up to these precisions, Spark's optimizer keeps a decimal total in another type, which has room for ten billion
     * of the largest values.
     */
    private static final int MAX_PRECISION_SUMMED_AS_LONG = 8;

    private static final int MAX_PRECISION_AVERAGED_AS_DOUBLE = 11;

    private final DeclarativeAggregate function;

    private GuardedSum(DeclarativeAggregate function) {
        this.function = function;
    }

    /** Empty for any other function, for try_sum and try_avg, and where the total is a double. */
    public static Optional<GuardedSum> of(AggregateFunction function) {
        if (function instanceof Sum sum
                && !sum.evalMode().equals(EvalMode.TRY())
                && canOverflow(sum, MAX_PRECISION_SUMMED_AS_LONG)) {
            return Optional.of(new GuardedSum(sum.copy(sum.child(), EvalMode.LEGACY())));
        }
        return function instanceof Average average
                        && !average.evalMode().equals(EvalMode.TRY())
                        && canOverflow(average, MAX_PRECISION_AVERAGED_AS_DOUBLE)
                ? Optional.of(new GuardedSum(average.copy(average.child(), EvalMode.LEGACY())))
                : Optional.empty();
    }

    private static boolean canOverflow(DeclarativeAggregate function, int maxOptimizedPrecision) {
        return function.children().head().dataType() instanceof DecimalType decimal
                ? decimal.precision() > maxOptimizedPrecision
                : !(function.dataType() instanceof DoubleType);
    }

    /** Generated code calls this. */
    public static long add(long total, long value) {
        long sum = total + value;
        return total == Long.MIN_VALUE || value == Long.MIN_VALUE || ((total ^ sum) & (value ^ sum)) < 0
                ? Long.MIN_VALUE
                : sum;
    }

    /** Generated code calls this for an interval of months. */
    public static int add(int total, int value) {
        long sum = (long) total + value;
        return total == Integer.MIN_VALUE || value == Integer.MIN_VALUE || sum != (int) sum
                ? Integer.MIN_VALUE
                : (int) sum;
    }

    @Override
    public Seq<AttributeReference> aggBufferAttributes() {
        return function.aggBufferAttributes();
    }

    @Override
    public Seq<Expression> initialValues() {
        return function.initialValues();
    }

    @Override
    public Seq<Expression> updateExpressions() {
        return guarded(function.updateExpressions());
    }

    @Override
    public Seq<Expression> mergeExpressions() {
        return guarded(function.mergeExpressions());
    }

    private Seq<Expression> guarded(Seq<Expression> steps) {
        return Trees.seq(Trees.list(steps).stream()
                .map(step -> Trees.rewrite(step, this::guarded))
                .toList());
    }

    private Expression guarded(Expression node) {
        int partial = node instanceof AttributeReference column
                ? Trees.list(function.inputAggBufferAttributes()).indexOf(column)
                : -1;
        if (partial >= 0) {
            return inputAggBufferAttributes().apply(partial);
        }
        return node instanceof Add sum && !isDecimal() && sum.references().contains(total())
                ? new StaticInvoke(
                        GuardedSum.class,
                        sum.dataType(),
                        "add",
                        sum.children(),
                        Trees.seq(List.of()),
                        true,
                        false,
                        true)
                : node;
    }

    @Override
    public Expression evaluateExpression() {
        var value = new Column(function.evaluateExpression());
        Column overflowed;
        if (isDecimal()) {
            var second = new Column(aggBufferAttributes().apply(1));
            // The second buffer column is isEmpty for a sum, and the count for an average.
            overflowed = value.isNull()
                    .and(
                            function instanceof Sum
                                    ? functions.not(second)
                                    : second.gt(new Column(new Literal(0L, DataTypes.LongType))));
        } else {
            Object minimum = total().dataType() instanceof YearMonthIntervalType
                    ? (Object) Integer.MIN_VALUE
                    : (Object) Long.MIN_VALUE;
            overflowed = new Column(total()).eqNullSafe(new Column(new Literal(minimum, total().dataType())));
        }
        return CreateStruct.create(Trees.seq(List.of(
                new If(overflowed.expr(), new Literal(null, function.dataType()), value.expr()), overflowed.expr())));
    }

    private AttributeReference total() {
        return aggBufferAttributes().head();
    }

    private boolean isDecimal() {
        return total().dataType() instanceof DecimalType;
    }

    @Override
    public boolean nullable() {
        return false;
    }

    @Override
    public DataType dataType() {
        return new StructType().add("col1", function.dataType()).add("col2", DataTypes.BooleanType);
    }

    @Override
    public Seq<Expression> children() {
        return function.children();
    }

    @Override
    public Expression withNewChildrenInternal(IndexedSeq<Expression> children) {
        return new GuardedSum((DeclarativeAggregate) function.withNewChildren(children));
    }

    @Override
    public int productArity() {
        return 1;
    }

    @Override
    public Object productElement(int index) {
        return function;
    }

    @Override
    public boolean canEqual(Object other) {
        return other instanceof GuardedSum;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof GuardedSum that && function.equals(that.function);
    }

    @Override
    public int hashCode() {
        return function.hashCode();
    }
}
