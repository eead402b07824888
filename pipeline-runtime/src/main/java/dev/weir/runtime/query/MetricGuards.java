package dev.weir.runtime.query;

import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.expression.ErrorOf;
import dev.weir.runtime.spark.expression.GuardedSum;
import dev.weir.runtime.spark.expression.Strict;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import scala.Option;

/** Rewrites an aggregate so that no metric wraps, raises an error or turns null without a word. Two further columns then say what did. */
final class MetricGuards {
    /** Why the row cannot be written, or null. */
    static final String FATAL = RowLayout.INTERNAL + "fatal";

    /** Why a value of the row is only what Spark's default rules give, or null. */
    static final String DEGRADED = RowLayout.INTERNAL + "degraded";

    private final SparkSession spark;
    private final Aggregate aggregate;
    private final List<Column> fatal = new ArrayList<>();
    private final List<Column> degraded = new ArrayList<>();

    private MetricGuards(SparkSession spark, Aggregate aggregate) {
        this.spark = spark;
        this.aggregate = aggregate;
    }

    /** Empty if none of the metrics, which follow the first {@code keys} columns, needs a guard. */
    static Optional<Dataset<Row>> apply(Dataset<Row> grouped, Aggregate aggregate, int keys) {
        var guards = new MetricGuards(grouped.sparkSession(), aggregate);
        List<NamedExpression> columns = new ArrayList<>(Trees.list(aggregate.aggregateExpressions()));
        columns.subList(keys, columns.size()).replaceAll(guards::guarded);
        if (guards.fatal.isEmpty()) {
            return Optional.empty();
        }
        List<NamedExpression> added = List.of(first(guards.fatal, FATAL), first(guards.degraded, DEGRADED));
        columns.addAll(added);
        Aggregate guarded = aggregate.copy(aggregate.groupingExpressions(), Trees.seq(columns), aggregate.child());
        return Optional.of(Dataset.ofRows(
                grouped.sparkSession(), replacing(grouped.queryExecution().analyzed(), guarded, added)));
    }

    private static NamedExpression first(List<Column> causes, String name) {
        Column cause = causes.isEmpty()
                ? functions.lit(null).cast(DataTypes.StringType)
                : functions.coalesce(causes.toArray(Column[]::new));
        return (NamedExpression) cause.as(name).expr();
    }

    private static LogicalPlan replacing(LogicalPlan node, Aggregate guarded, List<NamedExpression> added) {
        if (node instanceof Aggregate) {
            return guarded;
        }
        LogicalPlan child = replacing(node.children().head(), guarded, added);
        return node instanceof Project project
                ? new Project(
                        Trees.seq(Stream.concat(
                                        Trees.list(project.projectList()).stream(),
                                        added.stream().map(NamedExpression::toAttribute))
                                .toList()),
                        child)
                : node.withNewChildren(Trees.seq(List.of(child)));
    }

    private NamedExpression guarded(NamedExpression column) {
        if (!(column instanceof Alias metric)) {
            return column;
        }
        String name = "the metric " + metric.name();
        Map<ExprId, Expression> inputs = new HashMap<>();
        Expression formula = overInputs(metric.child(), name, inputs);
        Expression value = Trees.substitute(formula, inputs);
        if (Strict.canFail(spark, formula)) {
            Column error = new Column(new ErrorOf(value));
            fatal.add(functions.concat(functions.lit(name + " fails: "), error));
            degraded.add(functions.concat(
                    functions.lit(name + " fails: "),
                    new Column(new ErrorOf(Trees.substitute(Strict.of(formula), inputs)))));
            value = functions.when(error.isNull(), new Column(value)).expr();
        }
        return (NamedExpression) metric.withNewChildren(Trees.seq(List.of(value)));
    }

    /** Puts a column in the place of each group and aggregate function, whose own arguments are judged record by record. */
    private Expression overInputs(Expression node, String name, Map<ExprId, Expression> inputs) {
        if (!(node instanceof AggregateExpression)
                && Trees.list(aggregate.groupingExpressions()).stream().noneMatch(node::semanticEquals)) {
            return node.mapChildren(child -> overInputs(child, name, inputs));
        }
        Attribute column = ((NamedExpression) new Column(node).as("input").expr()).toAttribute();
        inputs.put(column.exprId(), node instanceof AggregateExpression call ? guarded(call, name) : node);
        return column;
    }

    private Expression guarded(AggregateExpression call, String name) {
        return GuardedSum.of(call.aggregateFunction())
                .<Expression>map(sum -> {
                    AggregateExpression both =
                            call.copy(sum, call.mode(), call.isDistinct(), call.filter(), call.resultId());
                    fatal.add(functions.when(
                            new Column(new GetStructField(both, GuardedSum.OVERFLOWED, Option.empty())),
                            name + " overflows " + call.dataType().simpleString()
                                    + "; cast its argument to a wider type, in a new epoch"));
                    return new GetStructField(both, GuardedSum.VALUE, Option.empty());
                })
                .orElse(call);
    }
}
