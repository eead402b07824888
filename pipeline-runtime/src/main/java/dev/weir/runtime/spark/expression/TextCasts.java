package dev.weir.runtime.spark.expression;

import dev.weir.api.status.Sensitive;
import dev.weir.runtime.spark.Trees;
import java.util.List;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Coalesce;
import org.apache.spark.sql.catalyst.expressions.Contains;
import org.apache.spark.sql.catalyst.expressions.EvalMode;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.objects.StaticInvoke;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DatetimeType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Speeds up the commonest failure, a string that is not a number or a time, by testing the lenient cast for null. Spark
 * takes longer to build its own error than to read ten good records.
 */
public final class TextCasts {
    private static final int MAX_QUOTE_LENGTH = 60;

    private TextCasts() {}

    /** An expression that fails for exactly the values for which the strict cast does. */
    static Expression withCheapError(Cast strict) {
        Expression text = strict.child();
        DataType type = strict.dataType();
        boolean givesNull = type instanceof NumericType || type instanceof DatetimeType || type instanceof BooleanType;
        // The result evaluates the text several times, so it must be a plain field.
        if (!givesNull
                || !(text.dataType() instanceof StringType)
                || !Trees.nodes(text).allMatch(node -> node instanceof Attribute || node instanceof GetStructField)) {
            return strict;
        }
        var failure = new StaticInvoke(
                TextCasts.class,
                DataTypes.StringType,
                "fail",
                Trees.seq(List.of(text, Literal.create(type.simpleString(), DataTypes.StringType))),
                Trees.seq(List.of()),
                true,
                true,
                true);
        var checked = new Coalesce(Trees.seq(List.of(lenient(strict, text), lenient(strict, failure))));
        // A lenient cast to a whole number drops a fraction.
        return type instanceof IntegralType
                ? new If(new Contains(text, Literal.create(".", DataTypes.StringType)), strict, checked)
                : checked;
    }

    private static Cast lenient(Cast cast, Expression text) {
        return new Cast(text, cast.dataType(), cast.timeZoneId(), EvalMode.LEGACY());
    }

    /** Generated code calls this. */
    public static UTF8String fail(UTF8String text, UTF8String type) {
        throw new InvalidCastException(
                Sensitive.of("'" + StringUtils.abbreviate(text.toString(), MAX_QUOTE_LENGTH) + "'", "a value")
                        + " cannot be cast to " + type + "; correct the value, or use try_cast to take null");
    }

    static final class InvalidCastException extends RuntimeException {
        InvalidCastException(String message) {
            super(message, null, false, false);
        }
    }
}
