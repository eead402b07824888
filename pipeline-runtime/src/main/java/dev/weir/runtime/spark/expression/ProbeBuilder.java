package dev.weir.runtime.spark.expression;

import dev.weir.runtime.spark.Trees;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.ScalaUDF;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Generate;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.jspecify.annotations.Nullable;

/** Collects a transform's expressions from its analyzed plan, and builds the probes that admission runs on each record. */
public final class ProbeBuilder {
    private final SparkSession spark;
    private final RowBinding binding;
    private final Labels labels;
    private final List<Attribute> input;
    private final Map<ExprId, Expression> definitions = new HashMap<>();
    private final List<Map.Entry<String, Expression>> values = new ArrayList<>();
    private final List<Expression> conditions = new ArrayList<>();
    private @Nullable Generate generate;

    /**
     * What a failure calls the parts of the transform.
     *
     * @param column gives the label of a column by its name, or nothing if the column is not to be probed
     */
    public record Labels(String where, String select, Function<String, Optional<String>> column) {}

    /** The transform is the part of the plan between the binding's input and {@code output}. */
    public ProbeBuilder(RowBinding binding, Dataset<Row> output, Labels labels) {
        this.spark = output.sparkSession();
        this.binding = binding;
        this.labels = labels;
        this.input = Trees.list(Trees.planOf(binding.input()).output());
        follow(Trees.planOf(binding.input()), Trees.planOf(output));
    }

    private void follow(LogicalPlan start, LogicalPlan node) {
        if (node.fastEquals(start)) {
            return;
        }
        follow(start, node.children().head());
        if (node instanceof Filter filter
                && Trees.nodes(filter.condition()).noneMatch(ScalaUDF.class::isInstance)
                && readsOnlyTheRecord(inlined(filter.condition()))) {
            addCondition(inlined(filter.condition()));
        } else if (node instanceof Generate found) {
            generate = found;
        } else if (node instanceof Project project) {
            for (NamedExpression column : Trees.list(project.projectList())) {
                if (column instanceof Alias alias) {
                    define(alias);
                }
            }
        }
    }

    private void addCondition(Expression condition) {
        if (condition instanceof And both) {
            addCondition(both.left());
            addCondition(both.right());
        } else {
            conditions.add(condition);
        }
    }

    private void define(Alias column) {
        labels.column().apply(column.name()).ifPresent(label -> add(label, new Column(column.child())));
        definitions.put(column.exprId(), inlined(column.child()));
    }

    /** Adds an analyzed expression over the transform's columns. */
    public void add(String label, Column value) {
        Expression inlined = inlined(value.expr());
        if (canFail(value.expr()) && readsOnlyTheRecord(inlined)) {
            values.add(Map.entry(label, inlined));
        }
    }

    /** False if the transform is known to give a value for every record, and so needs no probe. */
    public boolean canFail() {
        return !values.isEmpty()
                || (generate != null && canFail((Expression) generate.generator()))
                || conditions.stream().anyMatch(this::canFail);
    }

    /** A probe that finds every error that ANSI mode would raise. */
    public Probe strict() {
        return probe(Strict::of);
    }

    /** A probe that finds the errors that the query itself raises. */
    public Probe lenient() {
        return probe(UnaryOperator.identity());
    }

    private Probe probe(UnaryOperator<Expression> rules) {

        UnaryOperator<Expression> prepared =
                expression -> binding.bind(RowTest.executable(spark, rules.apply(expression)), generated());
        return new Probe(
                conditions.stream()
                        .map(condition -> new Probe.Part(labels.where(), new RowTest(prepared.apply(condition))))
                        .toList(),
                generate == null
                        ? null
                        : new Probe.Expansion(
                                ((Expression) generate.generator()).prettyName() + " in " + labels.select(),
                                prepared.apply(inlined((Expression) generate.generator())),
                                generate.outer()),
                values.stream()
                        .map(value -> new Probe.Part(
                                value.getKey(), new RowTest(new IsNull(prepared.apply(value.getValue())))))
                        .toList());
    }

    /** Spark computes some values in operators of their own, such as a sliding window() or a random group. Those are not probed. */
    private boolean readsOnlyTheRecord(Expression expression) {
        List<Attribute> known =
                Stream.concat(input.stream(), generated().stream()).toList();
        return expression.references().subsetOf(AttributeSet.apply(Trees.seq(List.<Expression>copyOf(known))));
    }

    private List<Attribute> generated() {
        return generate == null ? List.of() : Trees.list(generate.generatorOutput());
    }

    private boolean canFail(Expression expression) {
        return Strict.canFail(spark, expression);
    }

    private Expression inlined(Expression expression) {
        return Trees.substitute(expression, definitions);
    }
}
