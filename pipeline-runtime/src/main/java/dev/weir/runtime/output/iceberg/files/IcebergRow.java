package dev.weir.runtime.output.iceberg.files;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.UUID;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.jspecify.annotations.Nullable;

/** Adapts a Spark row for Iceberg's partitioning and equality deletes. Iceberg's own adapter is not public. */
public final class IcebergRow implements StructLike {
    private final Type[] types;
    private final DataType[] sparkTypes;
    private InternalRow row = new GenericInternalRow(0);

    public IcebergRow(Types.StructType type) {
        types = type.fields().stream().map(Types.NestedField::type).toArray(Type[]::new);
        sparkTypes = Arrays.stream(types).map(SparkSchemaUtil::convert).toArray(DataType[]::new);
    }

    public IcebergRow wrap(InternalRow next) {
        row = next;
        return this;
    }

    @Override
    public int size() {
        return types.length;
    }

    @Override
    public <T> @Nullable T get(int index, Class<T> javaClass) {
        if (row.isNullAt(index)) {
            return null;
        }
        Object value = row.get(index, sparkTypes[index]);
        return javaClass.cast(
                switch (types[index].typeId()) {
                    case STRING -> value.toString();
                    case UUID -> UUID.fromString(value.toString());
                    case DECIMAL -> ((Decimal) value).toJavaBigDecimal();
                    case BINARY, FIXED -> ByteBuffer.wrap((byte[]) value);
                    case STRUCT -> new IcebergRow(types[index].asStructType()).wrap((InternalRow) value);
                    default -> value;
                });
    }

    @Override
    public <T> void set(int index, T value) {
        throw new UnsupportedOperationException("the row is only read");
    }
}
