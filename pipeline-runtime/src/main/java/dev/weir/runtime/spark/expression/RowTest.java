package dev.weir.runtime.spark.expression;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.Sensitive;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.spark.Trees;
import java.io.Serializable;
import java.time.Instant;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.SparkThrowable;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BasePredicate;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.CurrentDate;
import org.apache.spark.sql.catalyst.expressions.CurrentTimestamp;
import org.apache.spark.sql.catalyst.expressions.DateAdd;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Predicate;
import org.apache.spark.sql.catalyst.expressions.RuntimeReplaceable;
import org.apache.spark.sql.catalyst.expressions.Unevaluable;
import org.apache.spark.sql.catalyst.trees.TreePattern;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DatetimeType;
import org.jspecify.annotations.Nullable;

/** A condition that a task evaluates on single rows, outside any plan. Each task generates its code once. */
public final class RowTest implements Serializable {
    /** Where Spark's advice to change its settings begins. */
    private static final List<String> ADVICE_STARTS = List.of("\n", " If necessary", " To process malformed");

    private static final int MAX_CAUSE_LENGTH = 400;

    private final Expression condition;
    private transient @Nullable BasePredicate code;

    /** The condition must be bound to the rows' columns, and {@link #executable}. */
    RowTest(Expression condition) {
        this.condition = condition;
    }

    /**
     * Generates the code, with the clock fixed at {@code now}. Call it before {@link #holds}: an error here is no
     * record's fault.
     */
    public void prepare(Instant now) {
        if (code == null) {
            code = Predicate.create(Volatility.withClock(now, condition));
            code.initialize(0);
        }
    }

    /** Whether the condition is true, and not false or null. Throws any error that the condition raises. */
    public boolean holds(InternalRow row) {
        try {
            return requireNonNull(code).eval(row);
        } catch (Exception e) {
            throw SecretValue.concealed(condition, e);
        }
    }

    /** The ordinals of the columns that the condition reads. */
    public BitSet columns() {
        return columnsOf(condition);
    }

    static BitSet columnsOf(Expression bound) {
        var ordinals = new BitSet();
        Trees.nodes(bound, BoundReference.class).forEach(column -> ordinals.set(column.ordinal()));
        return ordinals;
    }

    public boolean varies() {
        return Volatility.isVolatile(new Column(condition));
    }

    /** Applies the optimizer's rewrites without which an analyzed expression cannot be evaluated. */
    static Expression executable(SparkSession spark, Expression analyzed) {
        if (analyzed instanceof RuntimeReplaceable call) {
            return executable(spark, call.replacement());
        }
        if (analyzed instanceof Unevaluable
                && !(analyzed instanceof Attribute)
                && analyzed.children().isEmpty()) {
            return spark.range(1)
                    .select(new Column(analyzed))
                    .queryExecution()
                    .optimizedPlan()
                    .expressions()
                    .head()
                    .children()
                    .head();
        }
        return folded(withSpecialDatetime(analyzed.mapChildren(child -> executable(spark, child))));
    }

    /** Replaces a cast of a special value such as {@code now} or {@code today}, which only the optimizer understands. */
    private static Expression withSpecialDatetime(Expression node) {
        if (!(node instanceof Cast cast
                && cast.dataType() instanceof DatetimeType
                && cast.child() instanceof Literal text)) {
            return node;
        }
        String word =
                String.valueOf(text.value()).strip().toLowerCase(Locale.ROOT).split(" ", 2)[0];
        int day = List.of("yesterday", "today", "tomorrow").indexOf(word);
        if (word.equals("epoch")) {
            return Literal.create(cast.dataType() instanceof DateType ? (Object) 0 : (Object) 0L, cast.dataType());
        }
        return day < 0 && !word.equals("now")
                ? node
                : new Cast(
                        day < 0
                                ? new CurrentTimestamp()
                                : new DateAdd(
                                        new CurrentDate(cast.timeZoneId()),
                                        new Literal(day - 1, DataTypes.IntegerType)),
                        cast.dataType(),
                        cast.timeZoneId());
    }

    private static Expression folded(Expression node) {
        try {
            return node.foldable() && !node.containsPattern(TreePattern.CURRENT_LIKE())
                    ? new Literal(node.eval(InternalRow.empty()), node.dataType())
                    : node;
        } catch (Exception e) {
            // The expression stays unfolded, and fails for each record that reaches it.
            return node;
        }
    }

    /**
     * An expression's error on one line, without Spark's advice to change its settings. Spark's message quotes the
     * value, so it is marked as sensitive, and a status shows only the error class. A {@link Failure}, such as that of a missing Secret, is no record's fault, and is thrown again.
     */
    public static String cause(Throwable error) {
        if (error instanceof Failure ofNoRecord) {
            throw ofNoRecord;
        }
        if (error instanceof StackOverflowError) {
            return "the value is too long or too deep for it";
        }
        String message = requireNonNullElse(error.getMessage(), error.getClass().getSimpleName());
        for (String end : ADVICE_STARTS) {
            message = StringUtils.substringBefore(message, end);
        }
        if (error instanceof TextCasts.InvalidCastException || error instanceof SecretValue.ConcealedException) {
            return message;
        }
        return Sensitive.of(
                Situation.shorten(
                        message.startsWith("[") ? StringUtils.substringAfter(message, "] ") : message,
                        MAX_CAUSE_LENGTH),
                kindOf(error));
    }

    /** A few words on an error, which quote no value. */
    static String kindOf(Throwable error) {
        if (error instanceof TextCasts.InvalidCastException) {
            return "cast invalid input";
        }
        return error instanceof SparkThrowable spark
                        && spark.getErrorClass() != null
                        && !spark.getErrorClass().startsWith("_")
                ? spark.getErrorClass().toLowerCase(Locale.ROOT).replaceAll("[_.]", " ")
                : error.getClass().getSimpleName();
    }
}
