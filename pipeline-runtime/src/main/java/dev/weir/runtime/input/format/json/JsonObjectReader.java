package dev.weir.runtime.input.format.json;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.value.FieldNames;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads a JSON object into the fields of a struct. */
public final class JsonObjectReader {
    private final JsonValues json;
    private final Undeclared undeclared;
    private final FieldNames names;
    private final JsonValues.Reader[] readers;
    private final FieldNames.Match[] matches;

    /** The loose match of each field, by index. If a second name matches that field, the first becomes undeclared. */
    private final Map<Integer, Loose> loose = new HashMap<>();

    private record Loose(String name, @Nullable String json) {}

    public JsonObjectReader(StructType struct, JsonValues values) {
        json = values;
        undeclared = values.undeclared();
        names = new FieldNames(struct);
        readers = Arrays.stream(struct.fields())
                .map(field -> values.reader(field.dataType()))
                .toArray(JsonValues.Reader[]::new);
        matches = new FieldNames.Match[readers.length];
    }

    Object readStruct(JsonParser parser) throws IOException {
        @Nullable Object[] values = new Object[readers.length];
        Arrays.fill(matches, FieldNames.Match.NONE);
        for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
            parser.nextToken();
            if (!readField(name, parser, values)) {
                undeclared.add(name, copyOrSkip(parser));
            }
        }
        return names.struct(values);
    }

    /** Reads a whole record. If it is only Kafka Connect's wrapper of a schema and a payload, the payload is the record. */
    public Decoded readRecord(JsonParser parser, int width, boolean mayBeWrapper) throws IOException {
        @Nullable Object[] values = new Object[width];
        Arrays.fill(matches, FieldNames.Match.NONE);
        boolean anyDeclared = false;
        undeclared.begin();
        ConnectSchema schema = null;
        Decoded payload = null;
        String earlyPayload = null;
        for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
            parser.nextToken();
            if (mayBeWrapper && !anyDeclared && name.equals("payload")) {
                if (isDeclaredPayload(schema)) {
                    anyDeclared = readField(name, schema == null ? parser : schema.applyTo(parser), values);
                } else if (schema == null) {
                    earlyPayload = JsonValues.copy(parser);
                    undeclared.add(name, undeclared.keepsValues() ? earlyPayload : null);
                } else {
                    payload = readPayload(addUndeclared(name, parser), schema, width);
                }
            } else if (readField(name, parser, values)) {
                anyDeclared = true;
            } else if (mayBeWrapper && name.equals("schema")) {
                schema = ConnectSchema.read(addUndeclared(name, parser));
            } else {
                undeclared.add(name, copyOrSkip(parser));
            }
        }
        return anyDeclared ? undeclared.end(names.record(values)) : unwrap(schema, payload, earlyPayload, width);
    }

    private @Nullable String copyOrSkip(JsonParser parser) throws IOException {
        if (undeclared.keepsValues()) {
            return JsonValues.copy(parser);
        }
        parser.skipChildren();
        return null;
    }

    /** Adds a part of Connect's wrapper as an undeclared field, in case a declared field stands beside it. Returns a parser at the same value. */
    private JsonParser addUndeclared(String name, JsonParser parser) throws IOException {
        if (!undeclared.keepsValues()) {
            undeclared.add(name, null);
            return parser;
        }
        String value = JsonValues.copy(parser);
        undeclared.add(name, value);
        return parserAt(value);
    }

    /** Whether {@code payload} is a declared field. It is Connect's payload instead if a struct's schema preceded it and further fields are declared. */
    private boolean isDeclaredPayload(@Nullable ConnectSchema schema) {
        return names.byCase("payload") != FieldNames.NONE
                && (schema == null || !schema.isStruct() || readers.length == 1);
    }

    private Decoded unwrap(
            @Nullable ConnectSchema schema, @Nullable Decoded payload, @Nullable String earlyPayload, int width)
            throws IOException {
        if (schema != null && payload == null && earlyPayload != null) {
            try (JsonParser parser = parserAt(earlyPayload)) {
                return requireNonNullElse(readPayload(parser, schema, width), names.noDeclaredField());
            }
        }
        return payload != null
                ? payload
                : undeclared.end(
                        undeclared.maySuffice() ? new Decoded.Fields(new Object[width]) : names.noDeclaredField());
    }

    private @Nullable Decoded readPayload(JsonParser parser, ConnectSchema schema, int width) throws IOException {
        if (!parser.isExpectedStartObjectToken()) {
            return parser.skipChildren().hasToken(JsonToken.VALUE_NULL) ? Decoded.Tombstone.INSTANCE : null;
        }
        Undeclared.RecordFields wrapper = undeclared.begin();
        Decoded payload = readRecord(schema.applyTo(parser), width, false);
        undeclared.resume(wrapper);
        Arrays.fill(matches, FieldNames.Match.NONE);
        return payload;
    }

    /** Returns false, and leaves the value unread, if the name matches no field or a better name has matched it. */
    private boolean readField(String name, JsonParser parser, @Nullable Object[] values) throws IOException {
        int exact = names.exact(name);
        int index = exact != FieldNames.NONE ? exact : names.loosely(name);
        if (index == FieldNames.NONE) {
            return false;
        }
        FieldNames.Match match = index == exact ? FieldNames.Match.EXACT : names.match(name, index);
        if (matches[index] == FieldNames.Match.LOOSE) {
            Loose displaced = requireNonNull(loose.get(index));
            undeclared.add(displaced.name(), displaced.json());
            matches[index] = FieldNames.Match.COLLIDED;
            values[index] = null;
        }
        if (match.compareTo(matches[index]) < 0) {
            return false;
        }
        matches[index] = match;
        JsonParser value = match == FieldNames.Match.LOOSE ? rememberLooseMatch(index, name, parser) : parser;
        values[index] = value.currentToken().isStructStart()
                ? json.readNested(names.name(index), readers[index], value)
                : readers[index].readOrNull(value);
        return true;
    }

    /** Remembers a loose match, and returns a parser at the same value. A scalar keeps its own token, which may carry a logical type. */
    private JsonParser rememberLooseMatch(int index, String name, JsonParser parser) throws IOException {
        String copy = undeclared.keepsValues() ? JsonValues.copy(parser) : null;
        loose.put(index, new Loose(name, copy));
        return copy == null || parser.currentToken().isScalarValue() ? parser : parserAt(copy);
    }

    static JsonParser parserAt(String value) throws IOException {
        JsonParser parser = JsonDecoder.FACTORY.createParser(value);
        parser.nextToken();
        return parser;
    }
}
