package dev.weir.runtime.spark.expression;

import dev.weir.runtime.spark.Trees;
import java.lang.reflect.Parameter;
import java.util.Arrays;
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
import org.apache.spark.sql.catalyst.expressions.Not;
import org.apache.spark.sql.catalyst.expressions.Or;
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
 * Makes an expression raise the errors that Spark's default rules hide behind a null or a wrapped value. Analyzing its text again
 * under ANSI rules would not do, as those also choose other types and refuse some casts.
 */
public final class Strict {
    private static final Set<String> SWITCHES = Set.of("failOnError", "ansiEnabled");

    private static final List<Class<?>> NEVER_FAILING = List.of(
            Attribute.class,
            BoundReference.class,
            Literal.class,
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
            String2TrimExpression.class,
            StringPredicate.class,
            GetDateField.class,
            GetTimeField.class);

    private Strict() {}

    public static Expression of(Expression expression) {
        if (!isMeantToGiveNull(expression)) {
            return switched(expression.mapChildren(Strict::of));
        }
        return expression instanceof InheritAnalysisRules call
                ? onlyArguments(expression, Trees.list(call.parameters()))
                : expression.mapChildren(Strict::of);
    }

    private static boolean isMeantToGiveNull(Expression expression) {
        String name = expression.getTagValue(FunctionRegistry.FUNC_ALIAS()).getOrElse(expression::prettyName);
        return name.startsWith("try_") || name.equals("get");
    }

    /** Such a function's children are the expression that it stands for, with its arguments somewhere inside. */
    private static Expression onlyArguments(Expression node, List<Expression> arguments) {
        return node.mapChildren(child -> arguments.contains(child) ? of(child) : onlyArguments(child, arguments));
    }

    /** Every expression that knows ANSI rules takes them as an argument of its constructor, under one of a few names. */
    private static Expression switched(Expression node) {
        Object[] before = Trees.arguments(node);
        Object[] after = before.clone();
        Parameter[] parameters = Arrays.stream(node.getClass().getMethods())
                .filter(method -> method.getName().equals("copy") && method.getParameterCount() == before.length)
                .findFirst()
                .map(method -> method.getParameters())
                .orElse(new Parameter[0]);
        for (int index = 0; index < parameters.length; index++) {
            after[index] = strictValue(node, parameters[index].getName(), before[index]);
        }
        if (Arrays.equals(before, after)) {
            return node;
        }
        Expression strict = node.makeCopy(after);
        if (strict.checkInputDataTypes().isFailure()) {
            return node;
        }
        return strict instanceof Cast cast ? TextCasts.cheapened(cast) : strict;
    }

    @SuppressWarnings("unchecked") // The options of a parser are text.
    private static Object strictValue(Expression node, String parameter, Object value) {
        if (SWITCHES.contains(parameter)) {
            return true;
        }
        if (parameter.equals("evalMode") && value.equals(EvalMode.LEGACY())) {
            return EvalMode.ANSI();
        }
        if (parameter.equals("options") && (node instanceof JsonToStructs || node instanceof CsvToStructs)) {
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
