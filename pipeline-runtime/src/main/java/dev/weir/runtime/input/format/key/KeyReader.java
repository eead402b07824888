package dev.weir.runtime.input.format.key;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.DebeziumSpec;
import dev.weir.api.spec.JsonSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.decoder.SchemaId;
import dev.weir.runtime.input.format.json.DebeziumValues;
import dev.weir.runtime.input.format.json.JsonDecoder;
import dev.weir.runtime.input.format.json.JsonMessages;
import dev.weir.runtime.input.format.json.JsonObjectReader;
import dev.weir.runtime.input.format.json.JsonSampler;
import dev.weir.runtime.input.format.json.JsonValues;
import dev.weir.runtime.input.format.value.FieldNames;
import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.format.value.ScalarReader;
import dev.weir.runtime.input.format.value.Times;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.IOException;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.function.IOFunction;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads the message keys of one task. A key is in the registry's framing, or JSON, or else the text of one value. */
public final class KeyReader {

    private final @Nullable MessageReader framed;
    private final MessageReader json = new JsonMessages(JsonSpec.DEFAULTS, Secrets.NONE);
    private final StructType fields;
    private final Times times;
    private final @Nullable DebeziumValues debezium;
    private final JsonValues values;
    private final JsonObjectReader objects;

    /** Makes key readers. Spark sends it to the tasks. */
    public record Factory(
            Format format,
            boolean hasRegistry,
            JsonSpec options,
            @Nullable DebeziumSpec debezium,
            ZoneId zone) implements Serializable {
        public static Factory of(SourceSpec source, Format format, ZoneId zone) {
            return new Factory(
                    format,
                    !source.registries().isEmpty(),
                    source.jsonOptions(),
                    source.hasEnvelope() ? source.debeziumOptions() : null,
                    zone);
        }

        /** The fields are the key fields that the reader fills. */
        public KeyReader create(StructType fields) {
            return new KeyReader(this, fields);
        }
    }

    private KeyReader(Factory settings, StructType fields) {
        this.framed = settings.hasRegistry() ? settings.format().messages().orElse(null) : null;
        this.fields = fields;
        this.times = settings.debezium() == null
                ? Times.of(settings.options(), settings.zone())
                : Times.ofDebezium(settings.options(), settings.zone());
        this.debezium =
                settings.debezium() == null ? null : new DebeziumValues(settings.debezium(), settings.options());
        this.values = new JsonValues(times, debezium);
        this.objects = new JsonObjectReader(fields, values);
    }

    /** As {@link MessageReader#schemaOf}. */
    public @Nullable StructType schemaOf(Payload key) throws IOException {
        MessageReader reader = readerOf(key);
        return reader == null ? null : reader.schemaOf(key);
    }

    /** Returns the names of the key's fields, or none if the key is one plain value. */
    public List<String> names(Payload key) throws IOException {
        MessageReader reader = readerOf(key);
        if (reader == null) {
            return List.of();
        }
        JsonNode tree = JsonSampler.TREES.readTree(reader.tokensOf(key));
        return tree.propertyStream().map(Map.Entry::getKey).toList();
    }

    /** Returns a value or null for each field, or the reason why the key cannot be read. */
    public Decoded read(Payload key) {
        MessageReader reader = readerOf(key);
        try {
            if (reader == null) {
                String text =
                        UTF_8.newDecoder().decode(ByteBuffer.wrap(key.bytes())).toString();
                return singleValue(type -> DeclaredSchema.isNested(type)
                        ? Mismatch.of(text, "is not JSON")
                        : new ScalarReader(type, times).read(text));
            }
            if (debezium != null) {
                debezium.setHasSchema(schemaOf(key) != null);
            }
            try (JsonParser tokens = reader.tokensOf(key)) {
                return tokens.isExpectedStartObjectToken()
                        ? objects.readRecord(tokens, fields.size(), false)
                        : singleValue(type -> values.read(type, tokens));
            }
        } catch (CharacterCodingException e) {
            return Rejection.Cause.INVALID_ENCODING.because("it is neither text nor in a registry's framing");
        } catch (IOException e) {
            return Rejection.Cause.MALFORMED.because(JsonDecoder.undecodable(e));
        }
    }

    private Decoded singleValue(IOFunction<DataType, @Nullable Object> value) throws IOException {
        return fields.size() == 1
                ? new FieldNames(fields).record(new Object[] {value.apply(fields.fields()[0].dataType())})
                : Rejection.Cause.MALFORMED.because(
                        "it is one value, and the rows' key has " + fields.size() + " fields");
    }

    private @Nullable MessageReader readerOf(Payload payload) {
        byte[] key = payload.bytes();
        if (framed != null && (SchemaId.in(key).isPresent() || payload.header(SchemaId.HEADER) != null)) {
            return framed;
        }
        boolean enclosed = key.length > 1 && (key[0] == '{' || (key[0] == '"' && key[key.length - 1] == '"'));
        return enclosed ? json : null;
    }
}
