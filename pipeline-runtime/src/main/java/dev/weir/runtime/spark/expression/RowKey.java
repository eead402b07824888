package dev.weir.runtime.spark.expression;

import dev.weir.runtime.spark.Trees;
import java.io.Serializable;
import java.util.BitSet;
import java.util.List;
import java.util.function.Function;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Coalesce;
import org.apache.spark.sql.catalyst.expressions.EqualTo;
import org.apache.spark.sql.catalyst.expressions.EvalMode;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import scala.Option;

/** A key that a task computes from single rows, outside any plan. */
public final class RowKey implements Serializable {
    private final List<Expression> parts;

    /** The expressions must be bound to the rows' columns, and executable. */
    RowKey(List<Expression> parts) {
        this.parts = parts;
    }

    /** The value in another type, or null if that type cannot hold it exactly. */
    static Expression exactly(Expression value, DataType type) {
        if (value.dataType().equals(type)) {
            return value;
        }
        var cast = new Cast(value, type, Option.empty(), EvalMode.TRY());
        return new If(
                new EqualTo(new Cast(cast, value.dataType(), Option.empty(), EvalMode.TRY()), value),
                cast,
                new Literal(null, type));
    }

    /** The ordinals of the columns that the key reads. */
    public BitSet columns() {
        var ordinals = new BitSet();
        parts.forEach(part -> ordinals.or(RowTest.columnsOf(part)));
        return ordinals;
    }

    /** Generates code for one thread. The function throws any error that a part raises, and its result is valid until the next call. */
    public Function<InternalRow, UnsafeRow> compile() {
        UnsafeProjection code = UnsafeProjection.create(Trees.seq(parts));
        return row -> {
            try {
                return code.apply(row);
            } catch (Exception e) {
                throw SecretValue.concealed(new Coalesce(Trees.seq(parts)), e);
            }
        };
    }
}
