package dev.weir.runtime.spark.expression;

import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.spark.Trees;
import java.time.Instant;
import java.util.List;
import java.util.regex.Pattern;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BinaryOperator;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.CreateArray;
import org.apache.spark.sql.catalyst.expressions.CreateMap;
import org.apache.spark.sql.catalyst.expressions.CreateNamedStruct;
import org.apache.spark.sql.catalyst.expressions.CurrentDate;
import org.apache.spark.sql.catalyst.expressions.CurrentTimestampLike;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.LocalTimestamp;
import org.apache.spark.sql.catalyst.expressions.NamedLambdaVariable;
import org.apache.spark.sql.catalyst.expressions.Nondeterministic;
import org.apache.spark.sql.catalyst.expressions.PreciseTimestampConversion;
import org.apache.spark.sql.catalyst.expressions.RuntimeReplaceable;
import org.apache.spark.sql.catalyst.expressions.ScalaUDF;
import org.apache.spark.sql.catalyst.expressions.TimeZoneAwareExpression;
import org.apache.spark.sql.catalyst.expressions.UnaryMinus;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.ObjectConsumer;
import org.apache.spark.sql.catalyst.plans.logical.ObjectProducer;
import org.apache.spark.sql.catalyst.trees.TreePattern;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DatetimeType;

/**
 * Tells whether an expression depends on when it is planned. Planning computes whatever reads no column, and so fixes
 * the clock and the random seeds for as long as the plan is reused. An unknown function is neither immutable nor
 * volatile.
 */
public final class Volatility {
    /** Text that Spark casts to a time by looking at the clock. */
    private static final Pattern RELATIVE_TIME =
            Pattern.compile("(?is)\\s*((now|today|tomorrow|yesterday)\\b|T?[0-9]{1,2}:).*");

    /** The nodes that are known to be immutable when they read no column. */
    private static final List<Class<?>> CONSTANT_PARTS = List.of(
            Cast.class,
            BinaryOperator.class,
            UnaryMinus.class,
            IsNull.class,
            CreateArray.class,
            CreateMap.class,
            CreateNamedStruct.class,
            PreciseTimestampConversion.class);

    private Volatility() {}

    /** Whether the plan is known to mean the same later. Spark's conversions to and from Java objects are ignored. */
    public static boolean isImmutable(Dataset<Row> query) {
        return Trees.nodes(Trees.planOf(query))
                .filter(node -> !(node instanceof ObjectProducer || node instanceof ObjectConsumer))
                .flatMap(node -> Trees.list(node.expressions()).stream())
                .allMatch(Volatility::isImmutable);
    }

    private static boolean isImmutable(Expression expression) {
        if (expression instanceof RuntimeReplaceable call) {
            return isImmutable(call.replacement());
        }
        return isImmutableNode(expression)
                && Trees.list(expression.children()).stream().allMatch(Volatility::isImmutable);
    }

    /** Whether the value is known to depend on the clock or on random numbers. */
    public static boolean isVolatile(Column analyzed) {
        return Trees.nodes(analyzed.expr())
                .anyMatch(node -> node instanceof Nondeterministic
                        || node.containsPattern(TreePattern.CURRENT_LIKE())
                        || (node.dataType() instanceof DatetimeType
                                && node.foldable()
                                && Trees.nodes(node).anyMatch(Volatility::isRelativeTime)));
    }

    /** Whether the value is free of random numbers. Unlike {@link #isVolatile}, this lets it read the clock. */
    public static boolean isDeterministic(Column analyzed) {
        return analyzed.expr().deterministic();
    }

    /** The plan with a clock that stands at this time. */
    public static LogicalPlan withClock(Instant now, LogicalPlan plan) {
        return Trees.rewrite(plan, node -> node.mapExpressions(expression -> withClock(now, expression)));
    }

    static Expression withClock(Instant now, Expression expression) {
        var time = new Literal(Micros.of(now), DataTypes.TimestampType);
        return Trees.rewrite(expression, node -> {
            if (node instanceof CurrentTimestampLike) {
                return time;
            }
            return node instanceof CurrentDate || node instanceof LocalTimestamp
                    ? new Cast(time, node.dataType(), ((TimeZoneAwareExpression) node).timeZoneId())
                    : node;
        });
    }

    private static boolean isRelativeTime(Expression node) {
        return node instanceof Literal constant
                && RELATIVE_TIME.matcher(String.valueOf(constant.value())).matches();
    }

    /** The only UDFs are Weir's counters, which are marked nondeterministic just so that the optimizer does not move them. */
    private static boolean isImmutableNode(Expression node) {
        if (node instanceof Literal) {
            return !isRelativeTime(node);
        }
        if (node instanceof Attribute
                || node instanceof NamedLambdaVariable
                || node instanceof ScalaUDF
                || node instanceof SecretValue) {
            return true;
        }
        if (node.foldable() || node.children().isEmpty()) {
            return CONSTANT_PARTS.stream().anyMatch(type -> type.isInstance(node));
        }
        return node.deterministic() || !Trees.list(node.children()).stream().allMatch(Expression::deterministic);
    }
}
