package dev.weir.runtime.spark.analysis;

import dev.weir.runtime.spark.Trees;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.catalyst.FunctionIdentifier;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.analysis.ExpressionWithUnresolvedIdentifier;
import org.apache.spark.sql.catalyst.analysis.FunctionRegistry;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAttribute;
import org.apache.spark.sql.catalyst.analysis.UnresolvedFunction;
import org.apache.spark.sql.catalyst.analysis.UnresolvedRegex;
import org.apache.spark.sql.catalyst.analysis.UnresolvedStar;
import org.apache.spark.sql.catalyst.expressions.CreateNamedStruct;
import org.apache.spark.sql.catalyst.expressions.CreateStruct;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.LambdaFunction;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.expressions.UnresolvedNamedLambdaVariable;
import org.apache.spark.sql.catalyst.expressions.WindowExpression;
import org.apache.spark.sql.catalyst.parser.CatalystSqlParser;
import org.apache.spark.sql.catalyst.parser.ParseException;
import org.apache.spark.sql.catalyst.util.QuotingUtils;
import org.apache.spark.sql.execution.SparkSqlParser;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import scala.collection.Seq;

/** Parses the parts of Spark SQL that a spec has. Each method throws Spark's own error for a text that it cannot parse. */
public final class SqlParser {
    private static final Pattern STAR_EXCEPT = Pattern.compile("(?is)\\s*\\*\\s*EXCEPT\\b(.*)");

    private SqlParser() {}

    /** Whether the text is {@code *}, with or without EXCEPT. */
    public static boolean isStar(String text) {
        return text.strip().equals("*") || STAR_EXCEPT.matcher(text).matches();
    }

    /** The columns that {@code * EXCEPT (...)} names, each in its parts. Empty for any other text. Spark 3.5 lacks that syntax. */
    public static Optional<List<List<String>>> exceptions(String text) throws ParseException {
        Matcher star = STAR_EXCEPT.matcher(text);
        if (!star.matches()) {
            return Optional.empty();
        }
        Expression list = new SparkSqlParser().parseExpression("array " + star.group(1));
        if (!(list instanceof UnresolvedFunction call)
                || call.arguments().isEmpty()
                || !call.arguments().forall(UnresolvedAttribute.class::isInstance)) {
            throw new IllegalArgumentException("has something other than names of columns after EXCEPT");
        }
        return Optional.of(columnPaths(new Column(list)).toList());
    }

    /** The names of Spark's own functions. */
    public static List<String> builtInFunctions() {
        return Trees.list(FunctionRegistry.builtin().listFunction()).stream()
                .map(FunctionIdentifier::funcName)
                .toList();
    }

    public static StructType schema(String ddl) throws ParseException {
        return new CatalystSqlParser().parseTableSchema(ddl);
    }

    /** The parts of a dotted name, without their backticks. */
    public static List<String> nameParts(String dotted) {
        return Trees.list(UnresolvedAttribute.parseAttributeName(dotted));
    }

    public static String quoteIfNeeded(String name) {
        return QuotingUtils.quoteIfNeeded(name);
    }

    /** Parses one expression. Each {@code *} stands for the given columns, so a lone star gives several results. */
    public static List<Column> expression(String text, List<String> starColumns) throws ParseException {
        Expression parsed = resolveIdentifiers(new SparkSqlParser().parseExpression(text));
        return expand(Trees.rewrite(parsed, node -> expandArguments(node, starColumns)), starColumns)
                .map(Column::new)
                .toList();
    }

    /** The expression with NULL for each column, which passes for most types. */
    public static Column withNullColumns(Column parsed) {
        return new Column(Trees.rewrite(
                parsed.expr(),
                node -> node instanceof UnresolvedAttribute ? new Literal(null, DataTypes.NullType) : node));
    }

    public static boolean hasSubqueryOrWindow(Column parsed) {
        return Trees.nodes(parsed.expr())
                .anyMatch(node -> node instanceof SubqueryExpression || node instanceof WindowExpression);
    }

    /** The functions that the expression calls, in lower case. */
    public static Stream<String> functionNames(Column parsed) {
        return Trees.nodes(parsed.expr(), UnresolvedFunction.class)
                .map(call -> lowerCase(call.nameParts().last()));
    }

    /** The top-level columns that the expression reads, in lower case. */
    public static Set<String> columnNames(Column parsed) {
        return columnNames(parsed.expr());
    }

    /** The dotted names that the expression reads, each in its parts. */
    public static Stream<List<String>> columnPaths(Column parsed) {
        return Trees.nodes(parsed.expr(), UnresolvedAttribute.class).map(column -> Trees.list(column.nameParts()));
    }

    /** As {@link #columnPaths}, with the names inside lambdas and before a {@code .*}. */
    public static Stream<List<String>> allPaths(Column parsed) {
        return Trees.nodes(parsed.expr()).flatMap(node -> {
            if (node instanceof UnresolvedStar star) {
                return Trees.list(star.target().toList()).stream().map(Trees::list);
            }
            return node instanceof UnresolvedNamedLambdaVariable name
                    ? Stream.of(Trees.list(name.nameParts()))
                    : node instanceof UnresolvedAttribute column
                            ? Stream.of(Trees.list(column.nameParts()))
                            : Stream.<List<String>>empty();
        });
    }

    private static Set<String> columnNames(Expression node) {
        Set<String> names = new HashSet<>();
        Trees.list(node.children()).forEach(child -> names.addAll(columnNames(child)));
        if (node instanceof UnresolvedAttribute column) {
            names.add(lowerCase(column.nameParts().head()));
        } else if (node instanceof UnresolvedNamedLambdaVariable column) {
            names.add(lowerCase(column.nameParts().head()));
        } else if (node instanceof UnresolvedRegex column) {
            names.add(lowerCase(column.regexPattern()));
        } else if (node instanceof UnresolvedStar star && star.target().isDefined()) {
            names.add(lowerCase(star.target().get().head()));
        } else if (node instanceof LambdaFunction lambda) {
            Trees.list(lambda.arguments()).forEach(argument -> names.remove(lowerCase(argument.name())));
        }
        return names;
    }

    private static String lowerCase(String name) {
        return name.toLowerCase(Locale.ROOT);
    }

    /** Spark's parser hides the name in {@code IDENTIFIER('name')}, and a function's arguments with it, until analysis. */
    private static Expression resolveIdentifiers(Expression node) {
        if (!(node instanceof ExpressionWithUnresolvedIdentifier clause)) {
            return node.mapChildren(SqlParser::resolveIdentifiers);
        }
        Expression name = clause.identifierExpr();
        if (!name.resolved() || !name.foldable()) {
            throw new IllegalArgumentException("gives IDENTIFIER a name that is not a string literal");
        }
        return resolveIdentifiers(clause.exprBuilder()
                .apply(UnresolvedAttribute.parseAttributeName(
                        name.eval(InternalRow.empty()).toString())));
    }

    private static Stream<Expression> expand(Expression node, List<String> starColumns) {
        return node instanceof UnresolvedStar star && star.target().isEmpty()
                ? starColumns.stream().map(UnresolvedAttribute::quoted)
                : Stream.of(node);
    }

    private static Expression expandArguments(Expression node, List<String> starColumns) {
        UnaryOperator<Seq<Expression>> expanded = arguments -> Trees.seq(Trees.list(arguments).stream()
                .flatMap(each -> expand(each, starColumns))
                .toList());
        if (node instanceof UnresolvedFunction call) {
            return call.copy(
                    call.nameParts(),
                    expanded.apply(call.arguments()),
                    call.isDistinct(),
                    call.filter(),
                    call.ignoreNulls());
        }
        return node instanceof CreateNamedStruct struct && struct.valExprs().exists(UnresolvedStar.class::isInstance)
                ? CreateStruct.create(expanded.apply(struct.valExprs()))
                : node;
    }
}
