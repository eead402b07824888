package dev.weir.runtime.query;

import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.input.schema.SparkErrors;
import dev.weir.runtime.spark.Trees;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAttribute;
import org.apache.spark.sql.catalyst.analysis.UnresolvedFunction;
import org.apache.spark.sql.catalyst.analysis.UnresolvedStar;
import org.apache.spark.sql.catalyst.expressions.CreateNamedStruct;
import org.apache.spark.sql.catalyst.expressions.CreateStruct;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.expressions.WindowExpression;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Parses a user's SQL. Each text is one expression, and is never pasted into other SQL. */
record Expressions(SparkSession spark, List<String> starColumns) {
    private static final Set<String> CALLS_JAVA = Set.of("reflect", "java_method");

    /** The columns for one text: several if it is a lone {@code *}. */
    List<Column> parse(String field, String text) {
        boolean unbalanced = text.chars().filter(each -> each == '(').count()
                != text.chars().filter(each -> each == ')').count();
        Expression parsed = SparkErrors.blame(
                field,
                unbalanced
                        ? "in a [list], YAML splits an expression at its commas unless it is in quotes"
                        : "write one Spark SQL expression",
                () -> spark.sessionState().sqlParser().parseExpression(text));
        if (Trees.nodes(parsed)
                .anyMatch(node -> node instanceof SubqueryExpression || node instanceof WindowExpression)) {
            throw new InvalidSpecException(field, "looks beyond its own record, with a subquery or OVER; remove that");
        }
        if (Trees.nodes(parsed)
                .anyMatch(node -> node instanceof UnresolvedFunction call
                        && CALLS_JAVA.contains(call.nameParts().last().toLowerCase(Locale.ROOT)))) {
            throw new InvalidSpecException(
                    field, "calls Java code, which a replay could not repeat; use Spark's own functions");
        }
        return expand(Trees.rewrite(parsed, this::expandArguments))
                .map(Column::new)
                .toList();
    }

    /** The rows for which the text is true. */
    Dataset<Row> filter(Dataset<Row> rows, String field, String text) {
        Column test = parse(field, text).stream().reduce(Column::and).orElse(functions.lit(true));
        return analyze(field, "write a condition on one record", () -> rows.filter(test));
    }

    /** Spark's own star would also bring the metadata and the internal columns. */
    private Stream<Expression> expand(Expression expression) {
        return expression instanceof UnresolvedStar star && star.target().isEmpty()
                ? starColumns.stream().map(UnresolvedAttribute::quoted)
                : Stream.of(expression);
    }

    private Expression expandArguments(Expression expression) {
        if (expression instanceof UnresolvedFunction call) {
            List<Expression> arguments =
                    Trees.list(call.arguments()).stream().flatMap(this::expand).toList();
            return call.copy(
                    call.nameParts(), Trees.seq(arguments), call.isDistinct(), call.filter(), call.ignoreNulls());
        }
        if (expression instanceof CreateNamedStruct struct
                && Trees.list(struct.valExprs()).stream().anyMatch(UnresolvedStar.class::isInstance)) {
            return CreateStruct.create(Trees.seq(
                    Trees.list(struct.valExprs()).stream().flatMap(this::expand).toList()));
        }
        return expression;
    }

    /** Refuses a result with two columns of one name, or with a column that has no type. */
    static void requireStorable(String field, StructType schema, Problems problems) {
        Set<String> seen = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
        for (StructField column : schema.fields()) {
            problems.addIf(
                    !seen.add(column.name()),
                    field,
                    "gives two columns the name " + column.name() + "; rename one with AS");
            problems.addIf(
                    column.dataType()
                            .existsRecursively(
                                    type -> type instanceof NullType || type.equals(DataTypes.CalendarIntervalType)),
                    field,
                    "gives " + column.name() + " the type " + column.dataType().simpleString()
                            + ", which cannot be stored; cast it");
        }
    }

    /** Analyzes a use of the columns. Spark's own suggestions for an unknown one are poor, and show internal columns. */
    Dataset<Row> analyze(String field, String remedy, SparkErrors.Step<Dataset<Row>> use) {
        return SparkErrors.blame(field, remedy, () -> {
            try {
                return ConstantPatterns.compiled(use.run());
            } catch (AnalysisException e) {
                if (!String.valueOf(e.getErrorClass()).startsWith("UNRESOLVED_COLUMN")) {
                    throw e;
                }
                String name = String.valueOf(e.getMessageParameters().get("objectName"))
                        .replace("`", "");
                throw new InvalidSpecException(
                        field, "names " + name + ", which is not a column; " + Suggestions.remedy(name, starColumns));
            }
        });
    }
}
