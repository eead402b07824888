package dev.weir.runtime.spark.expression;

import dev.weir.runtime.spark.Trees;
import java.util.List;
import java.util.Set;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.FunctionRegistry;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BinaryComparison;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.CaseWhen;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Coalesce;
import org.apache.spark.sql.catalyst.expressions.Concat;
import org.apache.spark.sql.catalyst.expressions.CreateArray;
import org.apache.spark.sql.catalyst.expressions.CreateNamedStruct;
import org.apache.spark.sql.catalyst.expressions.CsvToStructs;
import org.apache.spark.sql.catalyst.expressions.EvalMode;
import org.apache.spark.sql.catalyst.expressions.Explode;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GetDateField;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.GetTimeField;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.In;
import org.apache.spark.sql.catalyst.expressions.InheritAnalysisRules;
import org.apache.spark.sql.catalyst.expressions.IsNotNull;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.JsonToStructs;
import org.apache.spark.sql.catalyst.expressions.Length;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Lower;
import org.apache.spark.sql.catalyst.expressions.Md5;
import org.apache.spark.sql.catalyst.expressions.Not;
import org.apache.spark.sql.catalyst.expressions.Or;
import org.apache.spark.sql.catalyst.expressions.Sha1;
import org.apache.spark.sql.catalyst.expressions.Sha2;
import org.apache.spark.sql.catalyst.expressions.String2TrimExpression;
import org.apache.spark.sql.catalyst.expressions.StringPredicate;
import org.apache.spark.sql.catalyst.expressions.StringSplit;
import org.apache.spark.sql.catalyst.expressions.Substring;
import org.apache.spark.sql.catalyst.expressions.Upper;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.TimestampType;

/**
 * Makes an expression raise the errors that Spark hides behind a null or a wrapped value when ANSI mode is off.
 * Analyzing its text again in ANSI mode would not do, because that mode also chooses other types and refuses some
 * casts.
 */
public final class Strict {
    /** The names under which Spark's expressions take ANSI mode. A test checks them against all of Spark's expressions. */
    static final Set<String> ANSI_ARGUMENTS = Set.of("failOnError", "ansiEnabled", "evalMode");

    private static final List<Class<?>> NEVER_FAILING = List.of(
            Attribute.class,
            BoundReference.class,
            Literal.class,
            SecretValue.class,
            Alias.class,
            GetStructField.class,
            CreateNamedStruct.class,
            CreateArray.class,
            Explode.class,
            IsNull.class,
            IsNotNull.class,
            Not.class,
            And.class,
            Or.class,
            BinaryComparison.class,
            In.class,
            Coalesce.class,
            If.class,
            CaseWhen.class,
            Upper.class,
            Lower.class,
            Length.class,
            Concat.class,
            Substring.class,
            Sha2.class,
            Sha1.class,
            Md5.class,
            String2TrimExpression.class,
            StringPredicate.class,
            GetDateField.class,
            GetTimeField.class);

    private Strict() {}

    public static Expression of(Expression expression) {
        if (expression instanceof SecretValue) {
            return expression;
        }
        if (!returnsNullByDesign(expression)) {
            return withAnsiMode(expression.mapChildren(Strict::of));
        }
        return expression instanceof InheritAnalysisRules call
                ? withStrictArguments(expression, Trees.list(call.parameters()))
                : expression.mapChildren(Strict::of);
    }

    private static boolean returnsNullByDesign(Expression expression) {
        String name = expression.getTagValue(FunctionRegistry.FUNC_ALIAS()).getOrElse(expression::prettyName);
        return name.startsWith("try_") || name.equals("get");
    }

    /** The children of a try_ function are its replacement. Only the user's arguments inside that become strict. */
    private static Expression withStrictArguments(Expression node, List<Expression> arguments) {
        return node.mapChildren(child -> arguments.contains(child) ? of(child) : withStrictArguments(child, arguments));
    }

    private static Expression withAnsiMode(Expression node) {
        Expression strict = Trees.mapArguments(node, (name, value) -> strictArgument(node, name, value));
        if (strict.fastEquals(node) || strict.checkInputDataTypes().isFailure()) {
            return node;
        }
        return strict instanceof Cast cast ? TextCasts.withCheapError(cast) : strict;
    }

    @SuppressWarnings("unchecked") // The options of a parser are text.
    private static Object strictArgument(Expression node, String parameter, Object value) {
        if (ANSI_ARGUMENTS.contains(parameter)) {
            return value instanceof Boolean ? (Object) true : value.equals(EvalMode.LEGACY()) ? EvalMode.ANSI() : value;
        }
        if (value instanceof scala.collection.immutable.Map
                && (node instanceof JsonToStructs || node instanceof CsvToStructs)) {
            var options = (scala.collection.immutable.Map<String, String>) value;
            return options.keys().exists("mode"::equalsIgnoreCase) ? options : options.updated("mode", "FAILFAST");
        }
        return value;
    }

    /** False only for an expression that is known to give a value for every record. */
    public static boolean canFail(SparkSession spark, Expression analyzed) {
        return !Trees.nodes(RowTest.executable(spark, of(analyzed))).allMatch(Strict::neverFails);
    }

    private static boolean neverFails(Expression node) {
        if (node instanceof Cast cast) {
            DataType from = cast.child().dataType();
            DataType to = cast.dataType();
            return Cast.canUpCast(from, to)
                    || to instanceof StringType
                    || cast.evalMode().equals(EvalMode.TRY())
                    || (from instanceof NumericType && to instanceof DoubleType)
                    || (from instanceof TimestampType && to instanceof DateType);
        }
        // Only a group can make a regular expression overflow the stack.
        if (node instanceof StringSplit split) {
            return split.regex() instanceof Literal regex && !regex.toString().contains("(");
        }
        return NEVER_FAILING.stream().anyMatch(type -> type.isInstance(node));
    }
}
