package dev.weir.runtime.spark.row;

import dev.weir.runtime.spark.Trees;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.optimizer.NormalizeNaNAndZero;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Copies columns of a row into Spark's binary format. The result is valid until the next call, so threads cannot share one. */
public interface Projection {
    UnsafeRow apply(InternalRow row);

    /** Copies all columns. */
    static Projection of(StructType schema) {
        return UnsafeProjection.create(schema)::apply;
    }

    /** Copies the given columns, which it finds in the schema by their names. */
    static Projection of(StructType schema, List<StructField> columns) {
        return create(columns.stream().map(column -> reference(schema, column)).toList());
    }

    /** Copies the columns of a key, so that equal keys have the same bytes: -0.0 becomes 0.0, and all NaNs become one. */
    static Projection ofKey(StructType schema, List<StructField> keys) {
        return create(keys.stream()
                .map(key -> key.dataType() instanceof DoubleType || key.dataType() instanceof FloatType
                        ? new NormalizeNaNAndZero(reference(schema, key))
                        : reference(schema, key))
                .toList());
    }

    private static Expression reference(StructType schema, StructField column) {
        return new BoundReference(schema.fieldIndex(column.name()), column.dataType(), true);
    }

    private static Projection create(List<Expression> columns) {
        return UnsafeProjection.create(Trees.seq(columns))::apply;
    }
}
