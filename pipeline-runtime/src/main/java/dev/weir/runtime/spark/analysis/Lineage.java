package dev.weir.runtime.spark.analysis;

import dev.weir.runtime.spark.Trees;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Generator;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.TimeZoneAwareExpression;
import org.apache.spark.sql.catalyst.plans.logical.Generate;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.util.Utils;

/** Traces columns through a plan's projections back to the source's fields, since a projection can reuse any name. */
public record Lineage(Map<ExprId, Expression> definitions) {
    /** Spark declares this trait in a package object, which Java cannot name. */
    private static final Class<?> NULL_INTOLERANT =
            Utils.classForName("org.apache.spark.sql.catalyst.expressions.package$NullIntolerant", false, true);

    public static Lineage of(LogicalPlan plan) {
        Map<ExprId, Expression> definitions = new HashMap<>();
        Trees.nodes(plan).forEach(node -> {
            if (node instanceof Project project) {
                Trees.list(project.projectList()).stream()
                        .filter(Alias.class::isInstance)
                        .map(Alias.class::cast)
                        .forEach(alias -> definitions.put(alias.exprId(), alias.child()));
            } else if (node instanceof Generate generate) {
                Trees.list(generate.generatorOutput())
                        .forEach(column -> definitions.put(column.exprId(), (Expression) generate.generator()));
            }
        });
        return new Lineage(definitions);
    }

    /** The expression in terms of the source's fields. A generator's column is named with the fields that it comes from. */
    public Expression resolve(Expression expression) {
        return Trees.rewrite(expression, node -> {
            Expression definition = node instanceof Attribute column ? definitions.get(column.exprId()) : null;
            if (definition instanceof Generator) {
                return ((Attribute) node).withName(((Attribute) node).name() + " of " + fields(resolve(definition)));
            }
            return definition == null ? node : resolve(definition);
        });
    }

    /** The words " from a and b" for the fields that the expression comes from. Empty if it names those fields itself. */
    String origin(Expression expression) {
        List<String> fields = fields(resolve(expression));
        return fields.equals(fields(expression)) ? "" : " from " + String.join(" and ", fields);
    }

    boolean dependsOnTimeZone(Expression expression) {
        return Trees.nodes(resolve(expression))
                .anyMatch(node ->
                        node instanceof Cast cast ? cast.needsTimeZone() : node instanceof TimeZoneAwareExpression);
    }

    private static List<String> fields(Expression expression) {
        return expression instanceof Attribute || expression instanceof GetStructField
                ? List.of(expression.sql())
                : Trees.list(expression.children()).stream()
                        .flatMap(child -> fields(child).stream())
                        .distinct()
                        .sorted()
                        .toList();
    }

    /** Each output column of these names, in terms of the source's fields. */
    public static Map<String, Column> definitionsOf(Dataset<Row> rows, Set<String> names) {
        LogicalPlan plan = Trees.planOf(rows);
        Lineage lineage = of(plan);
        return Trees.list(plan.output()).stream()
                .filter(column -> names.contains(column.name()))
                .collect(Collectors.toMap(Attribute::name, column -> new Column(lineage.resolve(column))));
    }

    /** The source's columns that any output column comes from, in lower case. */
    public static Set<String> sourcesOfOutput(Dataset<Row> rows) {
        LogicalPlan plan = Trees.planOf(rows);
        return of(plan).sourcesOf(Trees.list(plan.output()).stream());
    }

    /**
     * The source's columns, in lower case, in which a null can do more between the input and the output than make an
     * output column null: it may decide a filter or a group, or turn into a value.
     */
    public static Set<String> nullSensitiveSources(Dataset<Row> input, Dataset<Row> output) {
        LogicalPlan plan = Trees.planOf(output);
        return of(plan).sourcesOf(Trees.nodes(plan)
                .takeWhile(node -> !node.fastEquals(Trees.planOf(input)))
                .flatMap(node -> Trees.list(node.expressions()).stream()
                        .flatMap(each -> node instanceof Project ? nullSensitiveParts(each) : Stream.of(each))));
    }

    private static Stream<Expression> nullSensitiveParts(Expression column) {
        return column instanceof Attribute
                        || column instanceof Alias
                        || NULL_INTOLERANT.isInstance(column)
                        || column instanceof GetStructField
                ? Trees.list(column.children()).stream().flatMap(Lineage::nullSensitiveParts)
                : Stream.of(column);
    }

    private Set<String> sourcesOf(Stream<? extends Expression> expressions) {
        return expressions
                .flatMap(each -> Trees.nodes(resolve(each), Attribute.class))
                .map(column -> column.name().toLowerCase(Locale.ROOT))
                .collect(Collectors.toSet());
    }
}
