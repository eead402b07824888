package dev.weir.runtime.spark.analysis;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.spark.Trees;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.ParseToDate;
import org.apache.spark.sql.catalyst.expressions.ParseToTimestamp;
import org.apache.spark.sql.catalyst.expressions.RLike;
import org.apache.spark.sql.catalyst.expressions.RegExpExtractBase;
import org.apache.spark.sql.catalyst.expressions.RegExpReplace;
import org.apache.spark.sql.catalyst.expressions.RuntimeReplaceable;
import org.apache.spark.sql.catalyst.expressions.StringSplit;
import org.apache.spark.sql.catalyst.expressions.TimestampFormatterHelper;

/** Compiles a query's constant date patterns and regular expressions, which Spark leaves until the first record. */
public final class ConstantPatterns {
    private ConstantPatterns() {}

    /** Throws the error that the first record would raise. */
    public static Dataset<Row> validate(Dataset<Row> rows) {
        Trees.expressions(Trees.planOf(rows))
                .flatMap(Trees::nodes)
                .flatMap(node -> node instanceof ParseToDate || node instanceof ParseToTimestamp
                        ? Trees.nodes(((RuntimeReplaceable) node).replacement())
                        : Stream.of(node))
                .forEach(ConstantPatterns::compile);
        return rows;
    }

    private static void compile(Expression expression) {
        if (expression instanceof TimestampFormatterHelper dated) {
            try {
                dated.formatterOption();
            } catch (RuntimeException e) {
                throw new IllegalArgumentException(
                        "has a date pattern that Spark cannot use (" + Failure.rootCause(e) + "), and the year is yyyy",
                        e);
            }
        }
        regexOf(expression)
                .filter(Expression::foldable)
                .map(regex -> regex.eval(InternalRow.empty()))
                .ifPresent(regex -> {
                    try {
                        requireNonNull(Pattern.compile(regex.toString()));
                    } catch (IllegalArgumentException e) {
                        throw new IllegalArgumentException(
                                "has a regular expression that does not compile (" + Failure.rootCause(e) + ")", e);
                    }
                });
    }

    private static Optional<Expression> regexOf(Expression expression) {
        boolean takesOne = expression instanceof RLike
                || expression instanceof RegExpExtractBase
                || expression instanceof RegExpReplace
                || expression instanceof StringSplit;
        return takesOne ? Optional.of(expression.children().apply(1)) : Optional.empty();
    }
}
