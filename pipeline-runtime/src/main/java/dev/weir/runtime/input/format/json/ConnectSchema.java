package dev.weir.runtime.input.format.json;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.runtime.input.format.value.LogicalValue;
import dev.weir.runtime.input.format.value.Mismatch;
import java.io.IOException;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The logical types in the schema of Kafka Connect's JSON wrapper. Fields with plain types are left out. */
final class ConnectSchema {
    static final ConnectSchema NOTHING = new ConnectSchema();

    static final String DECIMAL = "org.apache.kafka.connect.data.Decimal";
    private static final String VARIABLE_DECIMAL = "io.debezium.data.VariableScaleDecimal";

    private final Map<String, ConnectSchema> fields = new HashMap<>();
    private String type = "";
    private String name = "";
    private String field = "";
    private @Nullable Integer scale;

    /** The schema of an array's items, or of a map's values. */
    private @Nullable ConnectSchema items;

    private ConnectSchema() {}

    static ConnectSchema of(JsonNode schema) throws IOException {
        try (JsonParser tokens = schema.traverse()) {
            tokens.nextToken();
            return read(tokens);
        }
    }

    /** Reads the schema at which the parser stands. Any other JSON value is skipped. */
    static ConnectSchema read(JsonParser parser) throws IOException {
        if (!parser.isExpectedStartObjectToken()) {
            parser.skipChildren();
            return NOTHING;
        }
        var schema = new ConnectSchema();
        for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
            parser.nextToken();
            switch (key) {
                case "type" -> schema.type = parser.getText();
                case "name" -> schema.name = parser.getText();
                case "field" -> schema.field = parser.getText();
                case "parameters" -> schema.readScale(parser);
                case "items", "values" -> schema.items = read(parser);
                case "fields" -> schema.readFields(parser);
                default -> {}
            }
            parser.skipChildren();
        }
        return schema;
    }

    private void readScale(JsonParser parser) throws IOException {
        if (parser.isExpectedStartObjectToken()) {
            for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
                parser.nextToken();
                if (key.equals("scale") && parser.getText().matches("-?[0-9]{1,9}")) {
                    scale = Integer.valueOf(parser.getText());
                }
                parser.skipChildren();
            }
        }
    }

    private void readFields(JsonParser parser) throws IOException {
        if (parser.isExpectedStartArrayToken()) {
            while (parser.nextToken() != JsonToken.END_ARRAY) {
                ConnectSchema each = read(parser);
                if (each.hasLogicalTypes()) {
                    fields.put(each.field, each);
                }
            }
        }
    }

    boolean isStruct() {
        return type.equals("struct");
    }

    boolean hasLogicalTypes() {
        return !fields.isEmpty()
                || type.equals("bytes")
                || name.equals(VARIABLE_DECIMAL)
                || (type.startsWith("int") && !name.isEmpty())
                || (items != null && items.hasLogicalTypes());
    }

    /** Wraps the parser, so that it gives a {@link LogicalValue} for each value of a logical type. */
    JsonParser applyTo(JsonParser parser) {
        return isStruct() && hasLogicalTypes() ? new LogicalValueParser(parser, this) : parser;
    }

    /** Returns the schema of a field, or for a null key the schema of an element. */
    ConnectSchema child(@Nullable String key) {
        return fields.getOrDefault(key, requireNonNullElse(items, NOTHING));
    }

    /** Reads the current value if it has a logical type. Otherwise returns null, and does not move the parser. */
    @Nullable
    LogicalValue valueAt(JsonParser in) throws IOException {
        return in.isExpectedStartObjectToken() && name.equals(VARIABLE_DECIMAL)
                ? variableDecimal(JsonValues.copy(in))
                : logical(in).orElse(null);
    }

    /** Returns nothing for a value that is not encoded as its type says, such as a decimal that the converter wrote as a number. */
    private Optional<LogicalValue> logical(JsonParser in) throws IOException {
        if (in.hasToken(JsonToken.VALUE_NUMBER_INT) && in.getNumberType() != JsonParser.NumberType.BIG_INTEGER) {
            return name.contains(".") ? LogicalValue.ofCount(name, in.getLongValue()) : Optional.empty();
        }
        if (!in.hasToken(JsonToken.VALUE_STRING) || !type.equals("bytes")) {
            return Optional.empty();
        }
        try {
            byte[] bytes = Base64.getDecoder().decode(in.getText());
            return Optional.of(
                    name.equals(DECIMAL) && scale != null
                            ? LogicalValue.decimal(bytes, scale, bytes, false)
                            : LogicalValue.bytes(bytes));
        } catch (IllegalArgumentException e) {
            throw new IOException(
                    "its schema says that " + Mismatch.quote(in.getText()) + " is "
                            + (name.equals(DECIMAL) ? "a decimal" : "bytes") + " in Base64, which it is not",
                    e);
        }
    }

    private static LogicalValue variableDecimal(String json) throws IOException {
        JsonNode struct = JsonSampler.TREES.readTree(json);
        try {
            return LogicalValue.decimal(
                    Base64.getDecoder().decode(struct.path("value").asText()),
                    Integer.parseInt(struct.path("scale").asText()),
                    json,
                    false);
        } catch (IllegalArgumentException e) {
            throw new IOException("its schema says that " + Mismatch.quote(json) + " is a decimal, which it is not", e);
        }
    }
}
