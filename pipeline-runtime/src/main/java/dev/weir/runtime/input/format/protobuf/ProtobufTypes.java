package dev.weir.runtime.input.format.protobuf;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import dev.weir.runtime.input.format.value.StatedType;
import dev.weir.runtime.input.format.value.TypeWalk;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;

/** The columns for one message type. Each member of a oneof is a column of its own. */
final class ProtobufTypes {
    private final TypeWalk walk = new TypeWalk();

    StatedType of(Descriptor message) throws IOException {
        return switch (WellKnown.of(message)) {
            case TIMESTAMP -> StatedType.of(DataTypes.TimestampType);
            case DURATION -> StatedType.named("duration").orElseThrow();
            case DATE -> StatedType.of(DataTypes.DateType);
            case TIME_OF_DAY -> StatedType.named("time-micros").orElseThrow();
            case DECIMAL -> StatedType.ANY_DECIMAL;
            case WRAPPER -> single(message.getFields().get(0));
            case JSON -> StatedType.JSON;
            case NONE -> walk.into(message, () -> struct(message));
        };
    }

    private StatedType struct(Descriptor message) throws IOException {
        List<StructField> fields = new ArrayList<>();
        for (FieldDescriptor field : message.getFields().stream()
                .sorted(Comparator.comparingInt(FieldDescriptor::getNumber))
                .toList()) {
            fields.add(of(field).field(field.getName()));
        }
        return StatedType.struct(fields);
    }

    private StatedType of(FieldDescriptor field) throws IOException {
        if (field.isMapField()) {
            List<FieldDescriptor> entry = field.getMessageType().getFields();
            return single(entry.get(1)).inMap(single(entry.get(0)).type());
        }
        return field.isRepeated() ? single(field).inArray() : single(field);
    }

    private StatedType single(FieldDescriptor field) throws IOException {
        return switch (field.getType()) {
            case BOOL -> StatedType.of(DataTypes.BooleanType);
            case INT32, SINT32, SFIXED32 -> StatedType.of(DataTypes.IntegerType);
            case INT64, SINT64, SFIXED64, UINT32, FIXED32 -> StatedType.of(DataTypes.LongType);
            case UINT64, FIXED64 -> StatedType.decimal(20, 0);
            case FLOAT -> StatedType.of(DataTypes.FloatType);
            case DOUBLE -> StatedType.of(DataTypes.DoubleType);
            case BYTES -> StatedType.of(DataTypes.BinaryType);
            case STRING, ENUM -> StatedType.TEXT;
            case MESSAGE, GROUP -> of(field.getMessageType());
        };
    }
}
