package dev.weir.runtime.output.rows;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.POJONode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.weir.api.Json;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.time.Infinity;
import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.format.value.ScalarReader;
import dev.weir.runtime.input.format.value.Times;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.spark.row.ValueCast;
import java.io.IOException;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayBasedMapData;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.YearMonthIntervalType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Reads values back from the JSON that {@link RowJson} or PostgreSQL has made of them. */
public final class JsonRows {
    /** Parses strings and numbers of any length. */
    public static final JsonFactory JSON = JsonFactory.builder()
            .streamReadConstraints(StreamReadConstraints.builder()
                    .maxStringLength(Integer.MAX_VALUE)
                    .maxNumberLength(Integer.MAX_VALUE)
                    .build())
            .build();

    /** Reads a tree in which no number loses a digit. */
    public static final ObjectReader EXACT = Json.MAPPER
            .reader(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS, DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
            .with(JSON.copy());

    private final Reader reader;

    private interface Reader {
        Object read(JsonNode value) throws CoercionException;

        default @Nullable Object orNull(JsonNode value) throws CoercionException {
            return value.isNull() || value.isMissingNode() ? null : read(value);
        }
    }

    /** A struct's fields are matched by name, and one that the JSON lacks is null. */
    public JsonRows(DataType type) {
        reader = reader(type);
    }

    /** Returns the value in Spark's internal form. */
    public @Nullable Object read(String json) throws CoercionException {
        return reader.orNull(parse(json));
    }

    public InternalRow row(String json) throws CoercionException {
        return (InternalRow) reader.read(parse(json));
    }

    /** The failure for a row that another writer has stored, with a value that the output's types cannot hold. */
    public static Failure unreadable(String sink, CoercionException why) {
        return Fault.FATAL.failure(
                sink, "a change needs a stored row, which " + why.why() + ". Correct or delete that row", why);
    }

    private static JsonNode parse(String json) throws CoercionException {
        try (JsonParser parser = JSON.createParser(json)) {
            return parser.nextToken() == null ? MissingNode.getInstance() : tree(parser);
        } catch (IOException e) {
            throw CoercionException.of(json, "is not JSON");
        }
    }

    /** Builds a tree whose numbers keep their text. Jackson's own tree would lose digits, or the sign of a zero. */
    private static JsonNode tree(JsonParser parser) throws IOException {
        JsonNodeFactory nodes = JsonNodeFactory.instance;
        if (parser.isExpectedStartObjectToken()) {
            ObjectNode object = nodes.objectNode();
            for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
                parser.nextToken();
                object.set(name, tree(parser));
            }
            return object;
        }
        if (parser.isExpectedStartArrayToken()) {
            ArrayNode array = nodes.arrayNode();
            while (parser.nextToken() != JsonToken.END_ARRAY) {
                array.add(tree(parser));
            }
            return array;
        }
        if (parser.hasToken(JsonToken.VALUE_NULL)) {
            return nodes.nullNode();
        }
        return parser.hasToken(JsonToken.VALUE_STRING)
                ? nodes.textNode(parser.getText())
                : nodes.rawValueNode(new RawValue(parser.getText()));
    }

    private static String text(JsonNode value) {
        if (value instanceof POJONode node && node.getPojo() instanceof RawValue raw) {
            return raw.rawValue().toString();
        }
        return value.isTextual() ? value.asText() : value.toString();
    }

    private static Reader reader(DataType type) {
        if (!DeclaredSchema.isNested(type)) {
            return scalar(type);
        }
        Reader nested = type instanceof StructType struct
                ? struct(struct)
                : type instanceof MapType map ? map(map) : array(((ArrayType) type).elementType());
        return value -> {
            JsonNode whole = value.isTextual() ? parse(value.asText()) : value;
            if (!whole.isContainerNode() || whole.isArray() != (type instanceof ArrayType)) {
                throw CoercionException.of(value, "is no " + type.catalogString());
            }
            return nested.read(whole);
        };
    }

    private static Reader struct(StructType type) {
        String[] names = type.fieldNames();
        List<Reader> fields = Arrays.stream(type.fields())
                .map(field -> reader(field.dataType()))
                .toList();
        return value -> {
            @Nullable Object[] values = new Object[names.length];
            for (int index = 0; index < names.length; index++) {
                values[index] = fields.get(index).orNull(value.path(names[index]));
            }
            return new GenericInternalRow(values);
        };
    }

    private static Reader array(DataType elementType) {
        Reader element = reader(elementType);
        return value -> {
            List<@Nullable Object> elements = new ArrayList<>();
            for (JsonNode each : value) {
                elements.add(element.orNull(each));
            }
            return new GenericArrayData(elements.toArray());
        };
    }

    private static Reader map(MapType type) {
        Reader keys = array(type.keyType());
        Reader values = array(type.valueType());
        return value -> {
            ArrayNode names = Json.MAPPER.createArrayNode();
            value.fieldNames().forEachRemaining(names::add);
            return new ArrayBasedMapData((ArrayData) keys.read(names), (ArrayData) values.read(value));
        };
    }

    private static Reader scalar(DataType type) {
        if (type instanceof StringType) {
            return value -> UTF8String.fromString(text(value));
        }
        ValueCast cast = ValueCast.orNull(DataTypes.StringType, type, ZoneOffset.UTC);
        var parser = new ScalarReader(type, new Times(null, null, ZoneOffset.UTC));
        return value -> {
            // PostgreSQL writes an interval of zero months as zero seconds.
            String text = type instanceof YearMonthIntervalType ? text(value).replace("PT0S", "P0M") : text(value);
            Object read = Times.isTime(type) ? Infinity.parse(text, type instanceof DateType) : null;
            if (type instanceof BinaryType) {
                read = text.startsWith("\\x") ? HexFormat.of().parseHex(text.substring(2)) : null;
            } else if (read == null) {
                read = cast.apply(UTF8String.fromString(text));
            }
            read = read != null ? read : parser.read(text);
            if (read instanceof Mismatch) {
                throw CoercionException.of(text, "is no " + type.catalogString());
            }
            return read;
        };
    }
}
