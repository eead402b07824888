package dev.weir.runtime.spark.analysis;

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

/** Rewrites an aggregate so that a metric which overflows or raises an error is reported in two added columns. */
public final class MetricGuards {

    private final SparkSession spark;
    private final Aggregate aggregate;
    private final List<Column> fatal = new ArrayList<>();
    private final List<Column> degraded = new ArrayList<>();

    /**
     * The aggregate's rows, with two more columns.
     *
     * @param fatal why the row cannot be written, or null
     * @param degraded why a metric has a value that ANSI mode would refuse, or null
     */
    public record Guarded(Dataset<Row> rows, Column fatal, Column degraded) {}

    private MetricGuards(SparkSession spark, Aggregate aggregate) {
        this.spark = spark;
        this.aggregate = aggregate;
    }

    /** Empty if none of the metrics, which follow the first {@code keys} columns, needs a guard. */
    static Optional<Guarded> apply(Dataset<Row> grouped, Aggregate aggregate, int keys, String prefix) {
        var guards = new MetricGuards(grouped.sparkSession(), aggregate);
        List<NamedExpression> columns = new ArrayList<>(Trees.list(aggregate.aggregateExpressions()));
        columns.subList(keys, columns.size()).replaceAll(guards::guarded);
        if (guards.fatal.isEmpty()) {
            return Optional.empty();
        }
        List<NamedExpression> added =
                List.of(first(guards.fatal, prefix + "fatal"), first(guards.degraded, prefix + "degraded"));
        columns.addAll(added);
        Aggregate guarded = aggregate.copy(aggregate.groupingExpressions(), Trees.seq(columns), aggregate.child());
        return Optional.of(new Guarded(
                Dataset.ofRows(grouped.sparkSession(), replaceAggregate(Trees.planOf(grouped), guarded, added)),
                new Column(added.get(0).name()),
                new Column(added.get(1).name())));
    }

    private static NamedExpression first(List<Column> causes, String name) {
        Column cause = causes.isEmpty()
                ? functions.lit(null).cast(DataTypes.StringType)
                : functions.coalesce(causes.toArray(Column[]::new));
        return (NamedExpression) cause.as(name).expr();
    }

    private static LogicalPlan replaceAggregate(LogicalPlan node, Aggregate guarded, List<NamedExpression> added) {
        if (node instanceof Aggregate) {
            return guarded;
        }
        LogicalPlan child = replaceAggregate(node.children().head(), guarded, added);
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
        Expression formula = extractInputs(metric.child(), name, inputs);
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

    /** Replaces each group and each aggregate function by a column. Admission probes their arguments, record by record. */
    private Expression extractInputs(Expression node, String name, Map<ExprId, Expression> inputs) {
        if (!(node instanceof AggregateExpression)
                && Trees.list(aggregate.groupingExpressions()).stream().noneMatch(node::semanticEquals)) {
            return node.mapChildren(child -> extractInputs(child, name, inputs));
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
