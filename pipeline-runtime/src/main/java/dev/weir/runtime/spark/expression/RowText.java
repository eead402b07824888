package dev.weir.runtime.spark.expression;

import java.io.Serializable;
import java.util.function.Function;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** A text that a task computes from single rows, outside any plan. */
public final class RowText implements Serializable {

    private final Expression text;

    /** The expression must be bound to the rows' columns, and executable. */
    RowText(Expression text) {
        this.text = text;
    }

    /** Generates code for one thread. The function throws any error that the expression raises, and its result is valid until the next call. */
    public Function<InternalRow, @Nullable UTF8String> compile() {
        UnsafeProjection code = UnsafeProjection.create(text);
        return row -> code.apply(row).getUTF8String(0);
    }
}
