package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Containers;
import dev.weir.runtime.output.fit.Conversion;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;
import org.apache.iceberg.PartitionField;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/** Checks what Iceberg's types demand of a value beyond its type in Spark. */
final class IcebergValues {
    private static final Pattern UUID_TEXT = Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");
    private static final long MICROS_PER_HOUR = Duration.ofHours(1).toNanos() / 1000;

    private IcebergValues() {}

    /** Returns {@link Conversion#NONE} for a type that demands nothing more, as most do. */
    static Conversion of(Type type) {
        return switch (type.typeId()) {
            case UUID -> IcebergValues::uuid;
            case FIXED -> ofLength(((Types.FixedType) type).length());
            case STRUCT, LIST, MAP -> nested(type.asNestedType());
            default -> Conversion.NONE;
        };
    }

    private static Conversion nested(Type.NestedType type) {
        List<Types.NestedField> fields = type.fields();
        List<Conversion> parts = fields.stream().map(field -> of(field.type())).toList();
        // A map's key is never null in Spark either.
        if (parts.stream().allMatch(Conversion.NONE::equals)
                && fields.stream().skip(type.isMapType() ? 1 : 0).allMatch(Types.NestedField::isOptional)) {
            return Conversion.NONE;
        }
        DataType spark = SparkSchemaUtil.convert(type);
        if (spark instanceof ArrayType array) {
            return Containers.array(array.elementType(), parts.get(0), array.containsNull());
        }
        if (spark instanceof MapType map) {
            return Containers.map(map, parts.get(0), parts.get(1), map.valueContainsNull());
        }
        var struct = (StructType) spark;
        return Conversion.chain(Containers.struct(struct, parts), value -> {
            for (int index = 0; index < struct.size(); index++) {
                if (!struct.fields()[index].nullable() && ((InternalRow) value).isNullAt(index)) {
                    throw new CoercionException(
                            "holds a null in " + struct.fields()[index].name() + ", which is required");
                }
            }
            return value;
        });
    }

    /** Converts to lower case, as Iceberg reads a UUID back, so that a key matches its stored row. */
    private static Object uuid(Object text) throws CoercionException {
        if (!UUID_TEXT.matcher(text.toString()).matches()) {
            throw CoercionException.of(text, "is no UUID");
        }
        return ((UTF8String) text).toLowerCase();
    }

    private static Conversion ofLength(int length) {
        return bytes -> {
            if (((byte[]) bytes).length != length) {
                throw new CoercionException("holds " + ((byte[]) bytes).length + " bytes");
            }
            return bytes;
        };
    }

    /** Refuses an extreme value whose partition would overflow, because Iceberg would put the row where no query looks for it. */
    static Conversion inPartitions(PartitionSpec spec, Types.NestedField column) {
        long min = Long.MIN_VALUE;
        long max = Long.MAX_VALUE;
        for (PartitionField field : spec.getFieldsBySourceId(column.fieldId())) {
            String transform = field.transform().toString();
            if (transform.equals("hour")) {
                min = Integer.MIN_VALUE * MICROS_PER_HOUR;
                max = Integer.MAX_VALUE * MICROS_PER_HOUR;
            } else if (transform.startsWith("truncate")
                    && Set.of(Type.TypeID.INTEGER, Type.TypeID.LONG)
                            .contains(column.type().typeId())) {
                long width = Long.parseLong(transform.replaceAll("[^0-9]", ""));
                min = (column.type().typeId() == Type.TypeID.LONG ? Long.MIN_VALUE : Integer.MIN_VALUE) / width * width;
            }
        }
        return min == Long.MIN_VALUE ? Conversion.NONE : between(min, max);
    }

    private static Conversion between(long min, long max) {
        return value -> {
            long number = ((Number) value).longValue();
            if (number < min || number > max) {
                throw new CoercionException("holds a value beyond the range of the table's partitions");
            }
            return value;
        };
    }
}
