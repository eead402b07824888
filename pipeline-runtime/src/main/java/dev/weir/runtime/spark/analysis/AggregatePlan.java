package dev.weir.runtime.spark.analysis;

import static java.util.stream.Collectors.joining;

import dev.weir.runtime.spark.Trees;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.CreateStruct;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;

/** The analyzed plan of an aggregate whose columns are the window's key, then the groups, then the metrics. */
public final class AggregatePlan {
    private final Dataset<Row> grouped;
    private final Aggregate node;
    private final Lineage lineage;
    private final List<NamedExpression> groups;
    private final List<NamedExpression> metrics;

    public AggregatePlan(Dataset<Row> grouped, int windowColumns, int groupColumns) {
        this.grouped = grouped;
        this.node =
                Trees.nodes(Trees.planOf(grouped), Aggregate.class).findFirst().orElseThrow();
        this.lineage = Lineage.of(node.child());
        List<NamedExpression> columns = Trees.list(node.aggregateExpressions());
        this.groups = columns.subList(windowColumns, windowColumns + groupColumns);
        this.metrics = columns.subList(windowColumns + groupColumns, columns.size());
    }

    /** Empty if no metric needs a guard. The names of the added columns start with the prefix. */
    public Optional<MetricGuards.Guarded> guarded(String prefix) {
        return MetricGuards.apply(grouped, node, node.aggregateExpressions().size() - metrics.size(), prefix);
    }

    /** What the aggregate computes from each record, with a label for each. */
    public List<Map.Entry<String, Column>> inputs() {
        List<Map.Entry<String, Column>> inputs = new ArrayList<>();
        for (NamedExpression group : groups) {
            if (group instanceof Alias alias) {
                inputs.add(Map.entry("the group " + alias.name(), new Column(alias.child())));
            }
        }
        for (NamedExpression metric : metrics) {
            List<Expression> arguments = Trees.nodes((Expression) metric, AggregateExpression.class)
                    .map(AggregatePlan::arguments)
                    .toList();
            inputs.add(Map.entry(
                    "an argument of the metric " + metric.name(),
                    new Column(CreateStruct.create(Trees.seq(arguments)))));
        }
        return inputs;
    }

    private static Expression arguments(AggregateExpression call) {
        Expression all = CreateStruct.create(call.aggregateFunction().children());
        return call.filter().isEmpty() ? all : new If(call.filter().get(), all, new Literal(null, all.dataType()));
    }

    public boolean groupsDependOnTimeZone() {
        return values(groups).anyMatch(lineage::dependsOnTimeZone);
    }

    /** The groups in terms of the source's fields. Checkpoints store this text, so its wording is fixed. */
    public String describeGroups() {
        return values(groups).map(lineage::resolve).map(AggregatePlan::describe).collect(joining(", "));
    }

    /**
     * The metrics with the fields that they come from. It leaves out how the transform computes their inputs, so that a
     * user can guard such an expression later. Checkpoints store this text, so its wording is fixed.
     */
    public String describeMetrics() {
        return values(metrics)
                .map(metric -> describe(metric) + lineage.origin(metric))
                .collect(joining(", "));
    }

    private static Stream<Expression> values(List<NamedExpression> columns) {
        return columns.stream().map(column -> Trees.withoutAlias((Expression) column));
    }

    /** An expression with the types that reach its state. Its name is left out, because that may change freely. */
    private static String describe(Expression value) {
        String inputs = Trees.nodes(value, AggregateFunction.class)
                .flatMap(function -> Trees.list(function.children()).stream())
                .map(input -> input.dataType().catalogString())
                .collect(joining(" and "));
        return value.sql() + " " + value.dataType().catalogString() + (inputs.isEmpty() ? "" : " of " + inputs);
    }
}
