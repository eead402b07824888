package dev.weir.runtime.input.format.avro;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.weir.runtime.input.format.value.FieldDefault;
import dev.weir.runtime.input.format.value.SourceType;
import dev.weir.runtime.input.format.value.TypeWalk;
import dev.weir.runtime.input.schema.Declaration;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.avro.LogicalTypes;
import org.apache.avro.Schema;
import org.apache.avro.util.internal.Accessor;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;

/** Maps one Avro schema to Spark's types. */
final class AvroTypes {
    private final TypeWalk walk = new TypeWalk();

    SourceType of(Schema schema) throws IOException {
        if (schema.getLogicalType() instanceof LogicalTypes.Decimal decimal) {
            return SourceType.decimal(decimal.getPrecision(), decimal.getScale());
        }
        Optional<SourceType> named = logicalNames(schema).stream()
                .flatMap(name -> SourceType.named(name).stream())
                .findFirst();
        return named.isPresent() ? named.get() : walk.resolve(schema, () -> plain(schema));
    }

    private SourceType plain(Schema schema) throws IOException {
        return switch (schema.getType()) {
            case BOOLEAN -> SourceType.of(DataTypes.BooleanType);
            case INT ->
                SourceType.of(
                        Set.of("int8", "int16").contains(String.valueOf(schema.getProp("connect.type")))
                                ? DataTypes.ShortType
                                : DataTypes.IntegerType);
            case LONG -> SourceType.of(DataTypes.LongType);
            case FLOAT -> SourceType.of(DataTypes.FloatType);
            case DOUBLE -> SourceType.of(DataTypes.DoubleType);
            case BYTES, FIXED -> SourceType.of(DataTypes.BinaryType);
            case STRING, ENUM, NULL -> SourceType.TEXT;
            case ARRAY -> of(schema.getElementType()).inArray();
            case MAP -> of(schema.getValueType()).inMap(DataTypes.StringType);
            case UNION -> union(schema);
            case RECORD -> AvroLogicalTypes.isVariableDecimal(schema) ? SourceType.ANY_DECIMAL : record(schema);
        };
    }

    private SourceType union(Schema schema) throws IOException {
        List<Schema> choices = schema.getTypes().stream()
                .filter(choice -> choice.getType() != Schema.Type.NULL)
                .toList();
        return choices.size() == 1 ? of(choices.get(0)) : choices.isEmpty() ? SourceType.TEXT : SourceType.ANY;
    }

    private SourceType record(Schema schema) throws IOException {
        List<StructField> fields = new ArrayList<>();
        for (Schema.Field field : schema.getFields()) {
            FieldDefault defaultValue = defaultOf(field);
            fields.add(new Declaration(
                            !field.schema().isNullable(),
                            defaultValue.sql(),
                            defaultValue.sure(),
                            List.copyOf(field.aliases()),
                            Declaration.isTableRecord(schema.getFullName()))
                    .on(of(field.schema()).field(field.name())));
        }
        return SourceType.struct(fields);
    }

    /** The default of a union has the union's first type. */
    private static FieldDefault defaultOf(Schema.Field field) {
        Schema type = field.schema().isUnion() && !field.schema().getTypes().isEmpty()
                ? field.schema().getTypes().get(0)
                : field.schema();
        JsonNode value = requireNonNullElse(Accessor.defaultValue(field), MissingNode.getInstance());
        if (value.isTextual() && Set.of(Schema.Type.BYTES, Schema.Type.FIXED).contains(type.getType())) {
            return FieldDefault.of(
                    value.asText().getBytes(ISO_8859_1),
                    type.getLogicalType() instanceof LogicalTypes.Decimal decimal ? decimal.getScale() : null);
        }
        return FieldDefault.of(value, logicalNames(type));
    }

    private static List<String> logicalNames(Schema schema) {
        return Stream.of(schema.getProp("logicalType"), schema.getProp("connect.name"))
                .filter(Objects::nonNull)
                .toList();
    }
}
