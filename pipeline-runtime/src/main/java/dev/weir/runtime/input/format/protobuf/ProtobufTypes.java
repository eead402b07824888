package dev.weir.runtime.input.format.protobuf;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import dev.weir.runtime.input.format.definition.WellKnown;
import dev.weir.runtime.input.format.value.SourceType;
import dev.weir.runtime.input.format.value.TypeWalk;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;

/** Maps one message type to Spark's types. Each member of a oneof is a column of its own. */
final class ProtobufTypes {
    private final TypeWalk walk = new TypeWalk();

    SourceType of(Descriptor message) throws IOException {
        return switch (WellKnown.of(message)) {
            case TIMESTAMP -> SourceType.of(DataTypes.TimestampType);
            case DURATION -> SourceType.named("duration").orElseThrow();
            case DATE -> SourceType.of(DataTypes.DateType);
            case TIME_OF_DAY -> SourceType.named("time-micros").orElseThrow();
            case DECIMAL -> SourceType.ANY_DECIMAL;
            case WRAPPER -> single(message.getFields().get(0));
            case JSON -> SourceType.JSON;
            case NONE -> walk.resolve(message, () -> struct(message));
        };
    }

    private SourceType struct(Descriptor message) throws IOException {
        List<StructField> fields = new ArrayList<>();
        for (FieldDescriptor field : message.getFields().stream()
                .sorted(Comparator.comparingInt(FieldDescriptor::getNumber))
                .toList()) {
            fields.add(of(field).field(field.getName()));
        }
        return SourceType.struct(fields);
    }

    private SourceType of(FieldDescriptor field) throws IOException {
        if (field.isMapField()) {
            List<FieldDescriptor> entry = field.getMessageType().getFields();
            return single(entry.get(1)).inMap(single(entry.get(0)).type());
        }
        return field.isRepeated() ? single(field).inArray() : single(field);
    }

    private SourceType single(FieldDescriptor field) throws IOException {
        return switch (field.getType()) {
            case BOOL -> SourceType.of(DataTypes.BooleanType);
            case INT32, SINT32, SFIXED32 -> SourceType.of(DataTypes.IntegerType);
            case INT64, SINT64, SFIXED64, UINT32, FIXED32 -> SourceType.of(DataTypes.LongType);
            case UINT64, FIXED64 -> SourceType.decimal(20, 0);
            case FLOAT -> SourceType.of(DataTypes.FloatType);
            case DOUBLE -> SourceType.of(DataTypes.DoubleType);
            case BYTES -> SourceType.of(DataTypes.BinaryType);
            case STRING, ENUM -> SourceType.TEXT;
            case MESSAGE, GROUP -> of(field.getMessageType());
        };
    }
}
