package dev.weir.runtime.spark.expression;

import dev.weir.runtime.spark.Trees;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.types.StructType;

/** Binds analyzed expressions over a Dataset's columns to the columns of the same names in a task's rows. */
public record RowBinding(Dataset<Row> input, StructType row) {
    public RowTest test(Column condition) {
        return new RowTest(RowTest.executable(input.sparkSession(), bind(condition.expr(), List.of())));
    }

    /** A test that raises every error that ANSI mode would. */
    public RowTest strictTest(Column condition) {
        return new RowTest(RowTest.executable(input.sparkSession(), Strict.of(bind(condition.expr(), List.of()))));
    }

    /** A text that raises every error that ANSI mode would. */
    public RowText strictText(Column text) {
        return new RowText(RowTest.executable(input.sparkSession(), Strict.of(bind(text.expr(), List.of()))));
    }

    /** A key whose parts have these types. It raises every error that ANSI mode would. */
    public RowKey key(List<Column> parts, StructType types) {
        return new RowKey(IntStream.range(0, parts.size())
                .mapToObj(index -> RowKey.exactly(
                        RowTest.executable(
                                input.sparkSession(),
                                Strict.of(bind(parts.get(index).expr(), List.of()))),
                        types.fields()[index].dataType()))
                .toList());
    }

    /** A test for each of the conditions that AND has joined, other than the random ones. */
    public List<RowTest> conjuncts(Column condition) {
        if (condition.expr() instanceof And both) {
            return Stream.of(both.left(), both.right())
                    .flatMap(side -> conjuncts(new Column(side)).stream())
                    .toList();
        }
        return Volatility.isDeterministic(condition) ? List.of(strictTest(condition)) : List.of();
    }

    /** The ordinals of the row's columns that any of the values reads. */
    public BitSet columnsOf(Stream<Column> values) {
        var ordinals = new BitSet();
        values.forEach(value -> ordinals.or(RowTest.columnsOf(bind(value.expr(), List.of()))));
        return ordinals;
    }

    /** The columns of a generator, such as explode, follow those of the row. */
    Expression bind(Expression expression, List<Attribute> generated) {
        Map<ExprId, Expression> references = new HashMap<>();
        for (Attribute column : Trees.list(Trees.planOf(input).output())) {
            references.put(column.exprId(), new BoundReference(row.fieldIndex(column.name()), column.dataType(), true));
        }
        for (int index = 0; index < generated.size(); index++) {
            Attribute column = generated.get(index);
            references.put(column.exprId(), new BoundReference(row.size() + index, column.dataType(), true));
        }
        return Trees.substitute(expression, references);
    }
}
