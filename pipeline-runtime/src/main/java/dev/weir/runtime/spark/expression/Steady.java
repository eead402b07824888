package dev.weir.runtime.spark.expression;

import dev.weir.runtime.spark.Trees;
import java.util.List;
import java.util.regex.Pattern;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BinaryOperator;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.CreateArray;
import org.apache.spark.sql.catalyst.expressions.CreateMap;
import org.apache.spark.sql.catalyst.expressions.CreateNamedStruct;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedLambdaVariable;
import org.apache.spark.sql.catalyst.expressions.Nondeterministic;
import org.apache.spark.sql.catalyst.expressions.PreciseTimestampConversion;
import org.apache.spark.sql.catalyst.expressions.RuntimeReplaceable;
import org.apache.spark.sql.catalyst.expressions.ScalaUDF;
import org.apache.spark.sql.catalyst.expressions.UnaryMinus;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.ObjectConsumer;
import org.apache.spark.sql.catalyst.plans.logical.ObjectProducer;
import org.apache.spark.sql.catalyst.trees.TreePattern;
import org.apache.spark.sql.types.DatetimeType;

/**
 * Tells what is known to mean the same whenever it is planned. Planning computes all that depends on no column, and so fixes the
 * clock and the seeds of random numbers for as long as the plan is used. What this does not know counts as unsteady.
 */
public final class Steady {
    /** Text that Spark casts to a time by looking at the clock. */
    private static final Pattern RELATIVE_TIME =
            Pattern.compile("(?is)\\s*((now|today|tomorrow|yesterday)\\b|T?[0-9]{1,2}:).*");

    /** What may stand where no column is involved. */
    private static final List<Class<?>> CONSTANT_PARTS = List.of(
            Cast.class,
            BinaryOperator.class,
            UnaryMinus.class,
            IsNull.class,
            CreateArray.class,
            CreateMap.class,
            CreateNamedStruct.class,
            PreciseTimestampConversion.class);

    private Steady() {}

    /** Leaves out the conversions around Weir's own functions over objects. */
    public static boolean isKnownOf(LogicalPlan query) {
        return Trees.nodes(query)
                .filter(node -> !(node instanceof ObjectProducer || node instanceof ObjectConsumer))
                .flatMap(node -> Trees.list(node.expressions()).stream())
                .allMatch(Steady::isKnownOf);
    }

    public static boolean isKnownOf(Expression expression) {
        if (expression instanceof RuntimeReplaceable call) {
            return isKnownOf(call.replacement());
        }
        return isKnownAlone(expression)
                && Trees.list(expression.children()).stream().allMatch(Steady::isKnownOf);
    }

    /** The opposite question, for which only what is known to look at the clock or at chance counts. */
    public static boolean isKnownToVary(Expression expression) {
        return Trees.nodes(expression)
                .anyMatch(node -> node instanceof Nondeterministic
                        || node.containsPattern(TreePattern.CURRENT_LIKE())
                        || (node.dataType() instanceof DatetimeType
                                && node.foldable()
                                && Trees.nodes(node).anyMatch(Steady::isRelativeTime)));
    }

    private static boolean isRelativeTime(Expression node) {
        return node instanceof Literal constant
                && RELATIVE_TIME.matcher(String.valueOf(constant.value())).matches();
    }

    /** Only Weir's own counters are functions in Java, and they are nondeterministic only so that they stay in place. */
    private static boolean isKnownAlone(Expression node) {
        if (node instanceof Literal) {
            return !isRelativeTime(node);
        }
        if (node instanceof Attribute || node instanceof NamedLambdaVariable || node instanceof ScalaUDF) {
            return true;
        }
        if (node.foldable() || node.children().isEmpty()) {
            return CONSTANT_PARTS.stream().anyMatch(type -> type.isInstance(node));
        }
        return node.deterministic() || !Trees.list(node.children()).stream().allMatch(Expression::deterministic);
    }
}
