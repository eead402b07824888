package dev.weir.runtime.spark.expression;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.Sensitive;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.time.Micros;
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
import org.apache.spark.sql.catalyst.expressions.CurrentTimestampLike;
import org.apache.spark.sql.catalyst.expressions.DateAdd;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.LocalTimestamp;
import org.apache.spark.sql.catalyst.expressions.Predicate;
import org.apache.spark.sql.catalyst.expressions.RuntimeReplaceable;
import org.apache.spark.sql.catalyst.expressions.TimeZoneAwareExpression;
import org.apache.spark.sql.catalyst.expressions.Unevaluable;
import org.apache.spark.sql.catalyst.trees.TreePattern;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DatetimeType;
import org.jspecify.annotations.Nullable;

/** A condition that a task evaluates on single rows, outside any plan. Each task has a copy, and makes its code once. */
public final class RowTest implements Serializable {
    /** Where Spark's advice to change its settings begins. */
    private static final List<String> ENDS = List.of("\n", " If necessary", " To process malformed");

    private static final int MAX_CAUSE_LENGTH = 400;

    private final Expression condition;
    private transient @Nullable BasePredicate code;

    /** The condition must be bound to the rows' columns, and {@link #executable}. */
    public RowTest(Expression condition) {
        this.condition = condition;
    }

    /** Must precede {@link #holds}, with the time at which the clock is to stand. An error here is no record's fault. */
    public void prepare(Instant now) {
        if (code == null) {
            code = Predicate.create(at(now, condition));
            code.initialize(0);
        }
    }

    /** True only if the condition is. Throws what it raises. */
    public boolean holds(InternalRow row) {
        return requireNonNull(code).eval(row);
    }

    /** The places in a row at which it looks. */
    public BitSet columns() {
        return columnsOf(condition);
    }

    public static BitSet columnsOf(Expression bound) {
        var places = new BitSet();
        Trees.nodes(bound)
                .filter(BoundReference.class::isInstance)
                .forEach(column -> places.set(((BoundReference) column).ordinal()));
        return places;
    }

    public boolean varies() {
        return Steady.isKnownToVary(condition);
    }

    /** Does to an analyzed expression what Spark's optimizer must do before it can run. */
    public static Expression executable(SparkSession spark, Expression analyzed) {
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
        return folded(withTimeInWords(analyzed.mapChildren(child -> executable(spark, child))));
    }

    /** No cast reads {@code now} or {@code today}, but the optimizer does. */
    private static Expression withTimeInWords(Expression node) {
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
            // It fails for each record that reaches it.
            return node;
        }
    }

    private static Expression at(Instant now, Expression expression) {
        var time = new Literal(Micros.of(now), DataTypes.TimestampType);
        return Trees.rewrite(expression, node -> {
            if (node instanceof CurrentTimestampLike) {
                return time;
            }
            return node instanceof CurrentDate || node instanceof LocalTimestamp
                    ? new Cast(time, node.dataType(), ((TimeZoneAwareExpression) node).timeZoneId())
                    : node;
        });
    }

    /** An expression's error on one line, without the advice to change Spark's settings. Spark quotes the value, so a status has only the kind of error. */
    public static String cause(Throwable error) {
        if (error instanceof StackOverflowError) {
            return "the value is too long or too deep for it";
        }
        String message = requireNonNullElse(error.getMessage(), error.getClass().getSimpleName());
        for (String end : ENDS) {
            message = StringUtils.substringBefore(message, end);
        }
        if (error instanceof TextCasts.Unfit) {
            return message;
        }
        String kind = error instanceof SparkThrowable spark
                        && spark.getErrorClass() != null
                        && !spark.getErrorClass().startsWith("_")
                ? spark.getErrorClass().toLowerCase(Locale.ROOT).replaceAll("[_.]", " ")
                : error.getClass().getSimpleName();
        return Sensitive.of(
                Situation.shorten(
                        message.startsWith("[") ? StringUtils.substringAfter(message, "] ") : message,
                        MAX_CAUSE_LENGTH),
                kind);
    }
}
