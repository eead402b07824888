package dev.weir.runtime.spark.analysis;

import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.expression.GuardedSum;
import dev.weir.runtime.spark.expression.Volatility;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.RuntimeReplaceable;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.expressions.aggregate.Average;
import org.apache.spark.sql.catalyst.expressions.aggregate.BitAggregate;
import org.apache.spark.sql.catalyst.expressions.aggregate.CentralMomentAgg;
import org.apache.spark.sql.catalyst.expressions.aggregate.Count;
import org.apache.spark.sql.catalyst.expressions.aggregate.Covariance;
import org.apache.spark.sql.catalyst.expressions.aggregate.HyperLogLogPlusPlus;
import org.apache.spark.sql.catalyst.expressions.aggregate.Max;
import org.apache.spark.sql.catalyst.expressions.aggregate.Min;
import org.apache.spark.sql.catalyst.expressions.aggregate.PearsonCorrelation;
import org.apache.spark.sql.catalyst.expressions.aggregate.Sum;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Generate;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;

/** Tells which results of a plan may differ when it runs again over the same records. */
public final class Repeatability {
    /** The aggregate functions whose results do not depend on the order of the records. */
    private static final List<Class<?>> ORDER_INSENSITIVE = List.of(
            Count.class,
            Sum.class,
            Average.class,
            GuardedSum.class,
            Min.class,
            Max.class,
            CentralMomentAgg.class,
            Covariance.class,
            PearsonCorrelation.class,
            HyperLogLogPlusPlus.class,
            BitAggregate.class,
            RuntimeReplaceable.class);

    private Repeatability() {}

    /** Whether any of these source columns decides which rows there are: in a filter, a generator or a group. */
    public static boolean choosesRowsBy(Dataset<Row> rows, Set<String> sources) {
        LogicalPlan plan = Trees.planOf(rows);
        Lineage lineage = Lineage.of(plan);
        return Trees.nodes(plan)
                .flatMap(node -> node instanceof Aggregate groups
                        ? Trees.list(groups.groupingExpressions()).stream()
                        : node instanceof Filter || node instanceof Generate
                                ? Trees.list(node.expressions()).stream()
                                : Stream.empty())
                .anyMatch(value -> reads(lineage.resolve(value), sources));
    }

    private static boolean reads(Expression value, Set<String> sources) {
        return Trees.nodes(value, Attribute.class).anyMatch(column -> sources.contains(column.name()));
    }

    public static boolean hasVolatileFilter(Dataset<Row> rows) {
        return Trees.nodes(Trees.planOf(rows), Filter.class)
                .anyMatch(filter -> Volatility.isVolatile(new Column(filter.condition())));
    }

    /** The output columns that depend on the clock, on random numbers, on the order of the records or on these source columns. */
    public static List<String> unrepeatableColumns(Dataset<Row> rows, Set<String> changing) {
        LogicalPlan plan = Trees.planOf(rows);
        Map<ExprId, Expression> definitions = new HashMap<>();
        Trees.expressions(plan)
                .filter(Alias.class::isInstance)
                .map(Alias.class::cast)
                .forEach(alias -> definitions.put(alias.exprId(), alias.child()));
        var lineage = new Lineage(definitions);
        return Trees.list(plan.output()).stream()
                .filter(column -> !isRepeatable(lineage.resolve(column)) || reads(lineage.resolve(column), changing))
                .map(Attribute::name)
                .toList();
    }

    private static boolean isRepeatable(Expression value) {
        return !Volatility.isVolatile(new Column(value))
                && Trees.nodes(value, AggregateFunction.class)
                        .allMatch(function -> ORDER_INSENSITIVE.stream().anyMatch(type -> type.isInstance(function)));
    }
}
