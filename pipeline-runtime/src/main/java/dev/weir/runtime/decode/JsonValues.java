package dev.weir.runtime.decode;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampType;
import org.jspecify.annotations.Nullable;

/** Builds the reader of a JSON value for each Spark type. */
final class JsonValues {
    private final Scalars scalars;

    /** Starts on a value's first token and ends on its last, whether or not the value fits. */
    interface Reader {
        /** Returns Spark's internal value or a {@link Mismatch}. The token is not null. */
        Object read(JsonParser parser) throws IOException;

        default @Nullable Object readOrNull(JsonParser parser) throws IOException {
            return parser.currentToken() == JsonToken.VALUE_NULL ? null : read(parser);
        }
    }

    JsonValues(Scalars scalars) {
        this.scalars = scalars;
    }

    Reader reader(DataType type) {
        if (type instanceof StructType struct) {
            var object = new JsonObjectReader(struct, this);
            return parser ->
                    parser.isExpectedStartObjectToken() ? object.readStruct(parser) : unexpected(parser, "an object");
        }
        if (type instanceof ArrayType array) {
            Reader elements = reader(array.elementType());
            return parser ->
                    parser.isExpectedStartArrayToken() ? array(parser, elements) : unexpected(parser, "an array");
        }
        if (type instanceof MapType map) {
            Scalars.Parser keys = scalars.parser(map.keyType());
            Reader values = reader(map.valueType());
            return parser ->
                    parser.isExpectedStartObjectToken() ? map(parser, keys, values) : unexpected(parser, "an object");
        }
        return scalar(type);
    }

    /** Reads a nested value from its JSON text. */
    Scalars.Parser fromText(DataType type) {
        Reader reader = reader(type);
        return text -> {
            try (JsonParser parser = JsonDecoder.FACTORY.createParser(text)) {
                parser.nextToken();
                Object value = reader.read(parser);
                return parser.nextToken() == null ? value : Mismatch.of(text, "is more than one JSON value");
            } catch (IOException e) {
                return Mismatch.of(text, "is not JSON");
            }
        };
    }

    /** Any scalar can be read from its text. The common pairings of token and type take a shorter way. */
    private Reader scalar(DataType type) {
        Scalars.Parser text = scalars.parser(type);
        if (Scalars.isText(type)) {
            return parser -> text.parse(parser.currentToken().isStructStart() ? copy(parser) : parser.getText());
        }
        Reader general = parser -> parser.currentToken().isStructStart()
                ? unexpected(parser, type.simpleString())
                : text.parse(parser.getText());
        if (Scalars.isInteger(type)) {
            return parser -> isLong(parser) ? Numbers.integer(parser.getLongValue(), type) : general.read(parser);
        }
        if (type instanceof DoubleType) {
            return parser -> parser.currentToken().isNumeric()
                    ? Numbers.floating(parser.getDoubleValue(), type)
                    : general.read(parser);
        }
        if (type instanceof TimestampType) {
            return parser -> isLong(parser) && scalars.times().isCount(parser.getLongValue())
                    ? scalars.times().timestamp(parser.getLongValue())
                    : general.read(parser);
        }
        if (type instanceof BinaryType) {
            return parser ->
                    parser.hasToken(JsonToken.VALUE_STRING) ? general.read(parser) : unexpected(parser, "Base64 text");
        }
        return general;
    }

    private static boolean isLong(JsonParser parser) throws IOException {
        return parser.currentToken() == JsonToken.VALUE_NUMBER_INT
                && parser.getNumberType() != JsonParser.NumberType.BIG_INTEGER;
    }

    private static Object array(JsonParser parser, Reader reader) throws IOException {
        List<@Nullable Object> elements = new ArrayList<>();
        while (parser.nextToken() != JsonToken.END_ARRAY) {
            elements.add(reader.readOrNull(parser));
        }
        return Containers.array(elements);
    }

    private static Object map(JsonParser parser, Scalars.Parser keys, Reader values) throws IOException {
        Map<String, @Nullable Object> entries = new LinkedHashMap<>();
        for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
            parser.nextToken();
            entries.put(key, values.readOrNull(parser));
        }
        return Containers.map(entries, keys);
    }

    /** The JSON text of an object or array, with its numbers digit for digit. */
    private static String copy(JsonParser parser) throws IOException {
        var text = new StringWriter();
        try (JsonGenerator out = JsonDecoder.FACTORY.createGenerator(text)) {
            do {
                if (parser.currentToken().isNumeric()) {
                    out.writeNumber(parser.getText());
                } else {
                    out.copyCurrentEvent(parser);
                }
            } while (!out.getOutputContext().inRoot() && parser.nextToken() != null);
        }
        return text.toString();
    }

    private static Mismatch unexpected(JsonParser parser, String expected) throws IOException {
        return Mismatch.of("holds " + skip(parser) + " where " + expected + " is declared");
    }

    /** Passes over a value, and says what it was. */
    static String skip(JsonParser parser) throws IOException {
        if (parser.currentToken().isStructStart()) {
            return parser.skipChildren().hasToken(JsonToken.END_ARRAY) ? "an array" : "an object";
        }
        return Mismatch.quote(parser.getText());
    }
}
