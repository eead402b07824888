package dev.weir.runtime.input.format.json;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.value.LogicalValue;
import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.format.value.NestedValues;
import dev.weir.runtime.input.format.value.ScalarReader;
import dev.weir.runtime.input.format.value.TextParser;
import dev.weir.runtime.input.format.value.Times;
import java.io.IOException;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Builds the reader of a JSON value for each Spark type. */
public final class JsonValues {
    private final Times times;
    private final Undeclared undeclared = new Undeclared();
    private BiFunction<LogicalValue, DataType, LogicalValue> adapter = (value, declared) -> value;
    private final @Nullable DebeziumValues debezium;

    /** Reads a value from its first token to its last, whether or not the value fits its type. */
    public interface Reader {
        /** Returns Spark's internal value or a {@link Mismatch}. The current token must not be JSON's null. */
        Object read(JsonParser parser) throws IOException;

        default @Nullable Object readOrNull(JsonParser parser) throws IOException {
            return parser.currentToken() == JsonToken.VALUE_NULL ? null : read(parser);
        }
    }

    /** A decoder whose values these readers convert. */
    public interface Owner {
        JsonValues values();
    }

    public JsonValues(Times times) {
        this(times, null);
    }

    public JsonValues(Times times, @Nullable DebeziumValues debezium) {
        this.times = times;
        this.debezium = debezium;
    }

    /** Returns the undeclared fields that any of these readers has met. */
    public Undeclared undeclared() {
        return undeclared;
    }

    /** Passes each value of a logical type, with the type that is declared for it, through a function before it is read. */
    public void adaptLogicalValues(BiFunction<LogicalValue, DataType, LogicalValue> newAdapter) {
        adapter = newAdapter;
    }

    /** Reads the value at which the parser stands into Spark's internal value, null or a {@link Mismatch}. */
    public @Nullable Object read(DataType type, JsonParser parser) throws IOException {
        return reader(type).readOrNull(parser);
    }

    public ScalarReader scalarReader(DataType type) {
        return new ScalarReader(type, times);
    }

    public Object read(ScalarReader scalar, LogicalValue value) {
        return scalar.read(adapter.apply(value, scalar.type()));
    }

    public Reader reader(DataType type) {
        if (type instanceof StructType struct) {
            var object = new JsonObjectReader(struct, this);
            return orRawStruct(parser ->
                    parser.isExpectedStartObjectToken() ? object.readStruct(parser) : unexpected(parser, "an object"));
        }
        if (type instanceof ArrayType array) {
            Reader elements = reader(array.elementType());
            return parser ->
                    parser.isExpectedStartArrayToken() ? array(parser, elements) : unexpected(parser, "an array");
        }
        if (type instanceof MapType map) {
            var keys = new ScalarReader(map.keyType(), times);
            Reader values = reader(map.valueType());
            return orRawStruct(parser ->
                    parser.isExpectedStartObjectToken() ? map(parser, keys, values) : unexpected(parser, "an object"));
        }
        return scalar(type);
    }

    /** A logical type that is sent as a struct, such as Debezium's variable-scale decimal, may also be declared as that struct. */
    private static Reader orRawStruct(Reader object) {
        return parser ->
                logical(parser) != null && requireNonNull(logical(parser)).raw() instanceof String json
                        ? fromText(object).parse(json)
                        : object.read(parser);
    }

    static @Nullable LogicalValue logical(JsonParser parser) throws IOException {
        return parser.hasToken(JsonToken.VALUE_EMBEDDED_OBJECT) ? (LogicalValue) parser.getEmbeddedObject() : null;
    }

    /** Reads a nested value from its JSON text. */
    public TextParser fromText(DataType type) {
        return fromText(reader(type));
    }

    private static TextParser fromText(Reader reader) {
        return text -> {
            try (JsonParser parser = JsonObjectReader.parserAt(text)) {
                Object value = reader.read(parser);
                return parser.nextToken() == null ? value : Mismatch.of(text, "is more than one JSON value");
            } catch (IOException e) {
                return Mismatch.of(text, "is not JSON");
            }
        };
    }

    /** A string field also takes an object or an array, as its JSON. */
    private Reader scalar(DataType type) {
        var scalar = new ScalarReader(type, times);
        Reader nested = nested(type, scalar);
        return parser -> {
            Object special = debezium == null ? null : debezium.read(type, scalar, parser);
            if (special != null) {
                return special;
            }
            if (parser.currentToken().isStructStart()) {
                return nested.read(parser);
            }
            LogicalValue logical = logical(parser);
            return logical != null ? read(scalar, logical) : scalar.read(new JsonTokenScalar(parser));
        };
    }

    private Reader nested(DataType type, ScalarReader scalar) {
        if (ScalarReader.isText(type)) {
            return parser -> scalar.read(copy(parser));
        }
        var wrapped = new WrappedScalars(type, scalar, times);
        return Times.isTime(type) || type instanceof NumericType
                ? parser -> wrapped.read(JsonSampler.TREES.readTree(JsonDecoder.FACTORY.createParser(copy(parser))))
                : parser -> scalar.unexpected(skip(parser));
    }

    private Object array(JsonParser parser, Reader reader) throws IOException {
        List<@Nullable Object> elements = new ArrayList<>();
        while (parser.nextToken() != JsonToken.END_ARRAY) {
            elements.add(
                    parser.currentToken().isStructStart()
                            ? readNested(elements.size(), reader, parser)
                            : reader.readOrNull(parser));
        }
        return NestedValues.array(elements);
    }

    private Object map(JsonParser parser, ScalarReader keys, Reader values) throws IOException {
        Map<String, @Nullable Object> entries = new LinkedHashMap<>();
        for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
            parser.nextToken();
            entries.put(
                    key,
                    parser.currentToken().isStructStart()
                            ? readNested(new Undeclared.MapKey(key), values, parser)
                            : values.readOrNull(parser));
        }
        return NestedValues.map(entries, keys);
    }

    /** Reads a nested value. The step is its name, index or key, which the paths of its undeclared fields need. */
    public @Nullable Object readNested(Object step, Reader reader, JsonParser parser) throws IOException {
        undeclared.enter(step);
        try {
            return reader.readOrNull(parser);
        } finally {
            undeclared.leave();
        }
    }

    /** Returns the JSON of the current value, and keeps its numbers digit for digit. */
    public static String copy(JsonParser parser) throws IOException {
        var text = new StringWriter();
        try (JsonGenerator out = JsonDecoder.FACTORY.createGenerator(text)) {
            do {
                LogicalValue logical = logical(parser);
                if (logical != null) {
                    write(logical, out);
                } else if (parser.currentToken().isNumeric()) {
                    out.writeNumber(parser.getText());
                } else {
                    out.copyCurrentEvent(parser);
                }
            } while (!out.getOutputContext().inRoot() && parser.nextToken() != null);
        }
        return text.toString();
    }

    private static void write(LogicalValue value, JsonGenerator out) throws IOException {
        if (value.alwaysFormatted() && value.kind() == LogicalValue.Kind.NUMBER) {
            out.writeNumber(value.text());
        } else if (value.alwaysFormatted()) {
            out.writeString(value.text());
        } else if (value.raw() instanceof byte[] bytes) {
            out.writeBinary(bytes);
        } else {
            out.writeRawValue(value.raw().toString());
        }
    }

    private static Mismatch unexpected(JsonParser parser, String expected) throws IOException {
        return Mismatch.unexpected(skip(parser), expected);
    }

    /** Skips a value, and describes it for a message. */
    static String skip(JsonParser parser) throws IOException {
        if (parser.currentToken().isStructStart()) {
            return parser.skipChildren().hasToken(JsonToken.END_ARRAY) ? "an array" : "an object";
        }
        LogicalValue logical = logical(parser);
        return Mismatch.quote(logical != null ? logical.text() : parser.getText());
    }
}
