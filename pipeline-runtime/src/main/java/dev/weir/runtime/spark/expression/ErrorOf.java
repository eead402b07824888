package dev.weir.runtime.spark.expression;

import dev.weir.runtime.spark.Trees;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenFallback;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import scala.collection.IndexedSeq;
import scala.collection.Seq;

/** The error that an expression raises, as text, or null if it gives a value. */
public final class ErrorOf extends Expression implements CodegenFallback, Serializable {
    private final Expression child;

    public ErrorOf(Expression child) {
        this.child = child;
    }

    @Override
    public @Nullable Object eval(InternalRow row) {
        try {
            evaluate(row);
            return null;
        } catch (Exception | StackOverflowError e) {
            return UTF8String.fromString(RowTest.cause(e));
        }
    }

    private void evaluate(InternalRow row) {
        try {
            child.eval(row);
        } catch (Exception e) {
            throw SecretValue.concealed(child, e);
        }
    }

    @Override
    public ExprCode doGenCode(CodegenContext context, ExprCode result) {
        return CodegenFallback.super.doGenCode(context, result);
    }

    @Override
    public boolean nullable() {
        return true;
    }

    @Override
    public DataType dataType() {
        return DataTypes.StringType;
    }

    @Override
    public Seq<Expression> children() {
        return Trees.seq(List.of(child));
    }

    @Override
    public Expression withNewChildrenInternal(IndexedSeq<Expression> children) {
        return new ErrorOf(children.head());
    }

    @Override
    public int productArity() {
        return 1;
    }

    @Override
    public Object productElement(int index) {
        return child;
    }

    @Override
    public boolean canEqual(Object other) {
        return other instanceof ErrorOf;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof ErrorOf that && child.equals(that.child);
    }

    @Override
    public int hashCode() {
        return child.hashCode();
    }
}
