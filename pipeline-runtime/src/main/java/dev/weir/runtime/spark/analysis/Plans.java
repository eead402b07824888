package dev.weir.runtime.spark.analysis;

import dev.weir.runtime.spark.Trees;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.CollectionGenerator;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Generate;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.util.CharVarcharUtils;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Metadata;
import org.apache.spark.sql.types.StructType;

/** Reads the analyzed plan of a Dataset. The columns that it returns are analyzed expressions. */
public final class Plans {
    private Plans() {}

    /**
     * An item of a select list.
     *
     * @param source the name of the input column, if the item only copies one
     */
    public record Selected(String name, DataType type, Metadata metadata, Column value, Optional<String> source) {}

    /** The output columns by position, which works even if two have the same name. */
    public static List<Column> columns(Dataset<Row> rows) {
        return Trees.list(Trees.planOf(rows).output()).stream().map(Column::new).toList();
    }

    /** The first expression of the plan's last operator. */
    public static Column firstExpression(Dataset<Row> rows) {
        return new Column(Trees.planOf(rows).expressions().head());
    }

    /** The condition of the plan's last operator. Empty if Spark has needed more than a filter for it. */
    public static Optional<Column> condition(Dataset<Row> filtered) {
        return Trees.planOf(filtered) instanceof Filter filter
                ? Optional.of(new Column(filter.condition()))
                : Optional.empty();
    }

    /** The select list that leads from the input to the output. Empty if Spark has needed more than a projection for it. */
    public static Optional<List<Selected>> selectList(Dataset<Row> input, Dataset<Row> output) {
        return Trees.planOf(output) instanceof Project project
                        && project.child().fastEquals(Trees.planOf(input))
                ? Optional.of(Trees.list(project.projectList()).stream()
                        .map(Plans::selected)
                        .toList())
                : Optional.empty();
    }

    private static Selected selected(NamedExpression item) {
        Expression value = Trees.withoutAlias((Expression) item);
        return new Selected(
                item.name(),
                value.dataType(),
                item.metadata(),
                new Column(value),
                value instanceof Attribute column ? Optional.of(column.name()) : Optional.empty());
    }

    public static boolean aggregates(Dataset<Row> rows) {
        return Trees.nodes(Trees.planOf(rows)).anyMatch(Aggregate.class::isInstance);
    }

    /** The name of the first column of each generator, such as explode. */
    public static Stream<String> generatedColumns(Dataset<Row> rows) {
        return Trees.nodes(Trees.planOf(rows), Generate.class)
                .map(generate -> generate.generatorOutput().head().name());
    }

    /** The array or map that the plan explodes, if it is deterministic and an empty one gives no row. */
    public static Optional<Column> explodedCollection(Dataset<Row> rows) {
        return Trees.nodes(Trees.planOf(rows), Generate.class)
                .filter(generate -> !generate.outer() && generate.generator() instanceof CollectionGenerator)
                .map(generate -> ((Expression) generate.generator()).children().head())
                .filter(Expression::deterministic)
                .map(Column::new)
                .findFirst();
    }

    /** The schema with string in the place of char and varchar, which a plan may not have. */
    public static StructType withPlainStrings(StructType schema) {
        return (StructType) CharVarcharUtils.replaceCharVarcharWithString(schema);
    }
}
