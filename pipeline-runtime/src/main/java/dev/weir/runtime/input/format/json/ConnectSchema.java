package dev.weir.runtime.input.format.json;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.format.value.Stated;
import java.io.IOException;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What the schema in Kafka Connect's envelope says of the payload's values. It keeps only the parts that say something. */
final class ConnectSchema {
    static final ConnectSchema NOTHING = new ConnectSchema();

    static final String DECIMAL = "org.apache.kafka.connect.data.Decimal";
    private static final String VARIABLE_DECIMAL = "io.debezium.data.VariableScaleDecimal";

    private final Map<String, ConnectSchema> fields = new HashMap<>();
    private String type = "";
    private String name = "";
    private String field = "";
    private @Nullable Integer scale;

    /** Of an array's items, or a map's values. */
    private @Nullable ConnectSchema items;

    private ConnectSchema() {}

    /** Reads any value to its end. */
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
                if (each.statesAType()) {
                    fields.put(each.field, each);
                }
            }
        }
    }

    boolean isStruct() {
        return type.equals("struct");
    }

    boolean statesAType() {
        return !fields.isEmpty()
                || type.equals("bytes")
                || name.equals(VARIABLE_DECIMAL)
                || (type.startsWith("int") && !name.isEmpty())
                || (items != null && items.statesAType());
    }

    /** Goes on from where the parser stands, and gives a {@link Stated} for each value whose type is stated. */
    JsonParser applyTo(JsonParser parser) {
        return isStruct() && statesAType() ? new StatedTokens(parser, this) : parser;
    }

    /** Of a field, or with null of an element. */
    ConnectSchema inside(@Nullable String key) {
        return fields.getOrDefault(key, requireNonNullElse(items, NOTHING));
    }

    /** Null, with the parser where it was, unless the value at which it stands has a stated type. */
    @Nullable
    Stated valueAt(JsonParser in) throws IOException {
        return in.isExpectedStartObjectToken() && name.equals(VARIABLE_DECIMAL)
                ? variableDecimal(JsonValues.copy(in))
                : stated(in).orElse(null);
    }

    /** Empty for a value that is not as its type says, such as a decimal that the converter wrote as a number. */
    private Optional<Stated> stated(JsonParser in) throws IOException {
        if (in.hasToken(JsonToken.VALUE_NUMBER_INT) && in.getNumberType() != JsonParser.NumberType.BIG_INTEGER) {
            return name.contains(".") ? Stated.ofCount(name, in.getLongValue()) : Optional.empty();
        }
        if (!in.hasToken(JsonToken.VALUE_STRING) || !type.equals("bytes")) {
            return Optional.empty();
        }
        try {
            byte[] bytes = Base64.getDecoder().decode(in.getText());
            return Optional.of(
                    name.equals(DECIMAL) && scale != null
                            ? Stated.decimal(bytes, scale, bytes, false)
                            : Stated.bytes(bytes));
        } catch (IllegalArgumentException e) {
            throw new IOException(
                    "its schema says that " + Mismatch.quote(in.getText()) + " is "
                            + (name.equals(DECIMAL) ? "a decimal" : "bytes") + " in Base64, which it is not",
                    e);
        }
    }

    private static Stated variableDecimal(String json) throws IOException {
        JsonNode struct = JsonSampler.TREES.readTree(json);
        try {
            return Stated.decimal(
                    Base64.getDecoder().decode(struct.path("value").asText()),
                    Integer.parseInt(struct.path("scale").asText()),
                    json,
                    false);
        } catch (IllegalArgumentException e) {
            throw new IOException("its schema says that " + Mismatch.quote(json) + " is a decimal, which it is not", e);
        }
    }
}
