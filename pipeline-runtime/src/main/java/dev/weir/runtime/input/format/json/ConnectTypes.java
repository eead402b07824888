package dev.weir.runtime.input.format.json;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.runtime.input.format.value.FieldDefault;
import dev.weir.runtime.input.format.value.SourceType;
import dev.weir.runtime.input.format.value.TypeWalk;
import dev.weir.runtime.input.schema.Declaration;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StructField;

/** Maps one schema of Kafka Connect's JSON to Spark's types. */
final class ConnectTypes {
    /** Stands for a JSON Schema's choice of several types, which Connect itself cannot express. */
    static final String UNION = "union";

    private final TypeWalk walk = new TypeWalk();

    SourceType of(JsonNode schema) throws IOException {
        String name = schema.path("name").asText();
        if (name.equals(ConnectSchema.DECIMAL)) {
            JsonNode parameters = schema.path("parameters");
            return SourceType.decimal(
                    parameters.path("connect.decimal.precision").asInt(DecimalType.MAX_PRECISION()),
                    parameters.path("scale").asInt());
        }
        Optional<SourceType> named = SourceType.named(name);
        return named.isPresent() ? named.get() : walk.resolve(schema, () -> plain(schema));
    }

    private SourceType plain(JsonNode schema) throws IOException {
        return switch (schema.path("type").asText()) {
            case "boolean" -> SourceType.of(DataTypes.BooleanType);
            case "int8", "int16" -> SourceType.of(DataTypes.ShortType);
            case "int32" -> SourceType.of(DataTypes.IntegerType);
            case "int64" -> SourceType.of(DataTypes.LongType);
            case "float", "float32" -> SourceType.of(DataTypes.FloatType);
            case "double", "float64" -> SourceType.of(DataTypes.DoubleType);
            case "bytes" -> SourceType.of(DataTypes.BinaryType);
            case "array" -> of(schema.path("items")).inArray();
            case "map" -> map(schema);
            case "struct" -> struct(schema);
            case UNION -> SourceType.ANY;
            default -> SourceType.TEXT;
        };
    }

    /** Connect sends a map as an array of pairs unless its keys are strings. */
    private SourceType map(JsonNode schema) throws IOException {
        return schema.at("/keys/type").asText().equals("string")
                ? of(schema.path("values")).inMap(DataTypes.StringType)
                : SourceType.JSON;
    }

    private SourceType struct(JsonNode schema) throws IOException {
        List<StructField> fields = new ArrayList<>();
        for (JsonNode field : schema.path("fields")) {
            FieldDefault defaultValue = defaultOf(field);
            fields.add(new Declaration(
                            !field.path("optional").asBoolean(true),
                            defaultValue.sql(),
                            defaultValue.sure(),
                            List.of(),
                            Declaration.isTableRecord(schema.path("name").asText()))
                    .on(of(field).field(field.path("field").asText())));
        }
        return SourceType.struct(fields);
    }

    private static FieldDefault defaultOf(JsonNode field) {
        JsonNode value = field.path("default");
        if (!value.isTextual() || !field.path("type").asText().equals("bytes")) {
            return FieldDefault.of(value, List.of(field.path("name").asText()));
        }
        try {
            return FieldDefault.of(
                    value.binaryValue(),
                    field.path("name").asText().equals(ConnectSchema.DECIMAL)
                            ? field.at("/parameters/scale").asInt()
                            : null);
        } catch (IOException e) {
            return FieldDefault.NONE;
        }
    }
}
