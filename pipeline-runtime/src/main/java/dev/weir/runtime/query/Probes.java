package dev.weir.runtime.query;

import dev.weir.api.spec.TransformSpec;
import dev.weir.runtime.input.admission.Rules;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.expression.Probe;
import dev.weir.runtime.spark.expression.RowTest;
import dev.weir.runtime.spark.expression.Strict;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.ScalaUDF;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Generate;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads the expressions of a transform out of its analyzed plan, and makes probes that admission can run on a record. */
final class Probes {
    private final SparkSession spark;
    private final StructType record;
    private final List<Attribute> input;
    private final Map<ExprId, Expression> definitions = new HashMap<>();
    private final List<Map.Entry<String, Expression>> values = new ArrayList<>();
    private final List<Expression> conditions = new ArrayList<>();
    private @Nullable Generate generate;

    /** The transform leads from {@code before}, whose columns have the names of the record's, to {@code after}. */
    Probes(StructType record, Dataset<Row> before, Dataset<Row> after) {
        this.spark = before.sparkSession();
        this.record = record;
        this.input = Trees.list(before.queryExecution().analyzed().output());
        follow(before.queryExecution().analyzed(), after.queryExecution().analyzed());
    }

    private void follow(LogicalPlan start, LogicalPlan node) {
        if (node.fastEquals(start)) {
            return;
        }
        follow(start, node.children().head());
        if (node instanceof Filter filter
                && Trees.nodes(filter.condition()).noneMatch(ScalaUDF.class::isInstance)
                && isOfTheRecord(inlined(filter.condition()))) {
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
        if (column.name().equals(UpsertPlan.KEPT)) {
            watch(Transform.WHERE, column.child());
        } else if (!RowLayout.isInternal(column.name())) {
            watch("the column " + column.name() + " of " + Transform.SELECT, column.child());
        }
        definitions.put(column.exprId(), inlined(column.child()));
    }

    /** Adds an expression over the transform's columns. */
    void watch(String name, Expression value) {
        if (canFail(value) && isOfTheRecord(inlined(value))) {
            values.add(Map.entry(name, inlined(value)));
        }
    }

    /** Null if nothing can fail. */
    Rules.@Nullable Failures failures(TransformSpec.OnError onError) {
        boolean generatorCanFail = generate != null && canFail((Expression) generate.generator());
        if (values.isEmpty() && !generatorCanFail && conditions.stream().noneMatch(this::canFail)) {
            return null;
        }
        return new Rules.Failures(
                probe(Strict::of), onError == TransformSpec.OnError.LENIENT ? probe(UnaryOperator.identity()) : null);
    }

    private Probe probe(UnaryOperator<Expression> rules) {

        UnaryOperator<Expression> prepared =
                expression -> bind(RowTest.executable(spark, rules.apply(expression)), input, record, generated());
        return new Probe(
                conditions.stream()
                        .map(condition -> new Probe.Part(Transform.WHERE, new RowTest(prepared.apply(condition))))
                        .toList(),
                generate == null
                        ? null
                        : new Probe.Expansion(
                                ((Expression) generate.generator()).prettyName() + " in " + Transform.SELECT,
                                prepared.apply(inlined((Expression) generate.generator())),
                                generate.outer()),
                values.stream()
                        .map(value -> Probe.Part.computing(value.getKey(), prepared.apply(value.getValue())))
                        .toList());
    }

    /** Spark computes some things in operators of their own, such as a sliding window() or a random group. Those go unwatched. */
    private boolean isOfTheRecord(Expression expression) {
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

    /** Binds the input's columns to the record's of the same name, and a generator's to the places behind those. */
    static Expression bind(Expression expression, List<Attribute> input, StructType record, List<Attribute> generated) {
        Map<ExprId, Expression> places = new HashMap<>();
        input.forEach(column -> places.put(
                column.exprId(), new BoundReference(record.fieldIndex(column.name()), column.dataType(), true)));
        for (int index = 0; index < generated.size(); index++) {
            places.put(
                    generated.get(index).exprId(),
                    new BoundReference(
                            record.size() + index, generated.get(index).dataType(), true));
        }
        return Trees.substitute(expression, places);
    }
}
