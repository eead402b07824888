package dev.weir.runtime.input.format.avro;

import com.fasterxml.jackson.core.JsonParser;
import dev.weir.api.spec.AvroSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.SchemaId;
import dev.weir.runtime.input.format.decoder.Shortcut;
import dev.weir.runtime.input.format.definition.AvroReferences;
import dev.weir.runtime.input.format.json.JsonValues;
import dev.weir.runtime.input.format.registry.SchemaRegistry;
import dev.weir.runtime.input.format.value.SourceType;
import dev.weir.runtime.input.schema.SparkErrors;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.avro.Schema;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Finds each message's writer schema, and reads the message with it. Avro has no tags, so leftover bytes are the sign of a wrong schema,
 * and reject the message.
 */
final class AvroMessages implements MessageReader {

    private final IdentityHashMap<Schema, SourceType> types = new IdentityHashMap<>();

    private final @Nullable Schema configured;
    private final @Nullable SchemaRegistry<Schema> registry;
    private final Map<String, Schema> fileSchemas = new HashMap<>();

    /** A message's writer schema, its name for error messages, and the index at which the datum starts. */
    private record Writer(Schema schema, Supplier<String> name, int start) {}

    /** The writer's schema of a container file. */
    record FileSchema(String json) implements FileContext.Header {}

    AvroMessages(@Nullable AvroSpec options, Secrets secrets) {
        configured = options == null || options.schema() == null
                ? null
                : AvroReferences.parser().parse(options.schema());
        registry = options == null || options.registry() == null
                ? null
                : new SchemaRegistry<>(options.registry(), AvroReferences.KIND, secrets);
    }

    static void requireValid(@Nullable AvroSpec options) {
        String text = options == null ? null : options.schema();
        String field = "spec.source.avro.schema";
        if (text != null
                && SparkErrors.blame(
                                        field,
                                        "give the writer's schema as JSON",
                                        () -> AvroReferences.parser().parse(text))
                                .getType()
                        != Schema.Type.RECORD) {
            throw new InvalidSpecException(field, "must be a record, whose fields source.schema can name");
        }
    }

    @Override
    public @Nullable StructType schemaOf(Payload payload) throws IOException {
        Schema schema = writerOf(payload).schema();
        if (!types.containsKey(schema)) {
            types.put(schema, new AvroTypes().of(schema));
        }
        return types.get(schema).asRow();
    }

    @Override
    public JsonParser tokensOf(Payload payload) throws IOException {
        Writer writer = writerOf(payload);
        JsonParser tokens = readExactly(
                writer.schema(), payload.bytes(), writer.start(), writer.name().get());
        tokens.nextToken();
        return tokens;
    }

    Shortcut shortcut(StructType declared, int width, JsonValues values) {
        IdentityHashMap<Schema, AvroPlan> plans = new IdentityHashMap<>();
        return payload -> {
            Writer writer = writerOf(payload);
            return plans.computeIfAbsent(writer.schema(), schema -> new AvroPlan(schema, declared, width, values))
                    .read(payload.bytes(), writer.start());
        };
    }

    private Writer writerOf(Payload payload) throws IOException {
        if (payload.context().header() instanceof FileSchema file) {
            return new Writer(
                    fileSchemas.computeIfAbsent(
                            file.json(), text -> AvroReferences.parser().parse(text)),
                    () -> "the file's schema",
                    0);
        }
        if (registry != null) {
            SchemaRegistry.Framed<Schema> framed = registry.of(payload)
                    .orElseThrow(
                            () -> new IOException(
                                    "the message lacks Confluent's framing, a zero byte and a schema id; for plain Avro give source.avro.schema"));
            return new Writer(framed.schema(), () -> "schema " + framed.id().text(), framed.start());
        }
        if (configured == null) {
            throw new IOException("the file is not an Avro container, and source.avro gives no schema");
        }
        byte[] value = payload.bytes();
        if (value.length >= SchemaId.WITH_ID && value[0] == 0 && fitsAfterFrame(configured, value)) {
            throw new IOException("the message has Confluent's framing; give source.avro.registry instead of a schema");
        }
        return new Writer(configured, () -> "source.avro.schema", 0);
    }

    private static boolean fitsAfterFrame(Schema schema, byte[] value) {
        try {
            readExactly(schema, value, SchemaId.WITH_ID, "").close();
            return ByteBuffer.wrap(value).getInt(1) > 0;
        } catch (IOException e) {
            return false;
        }
    }

    private static JsonParser readExactly(Schema schema, byte[] value, int start, String which) throws IOException {
        var bytes = new ByteArrayInputStream(value, start, value.length - start);
        try {
            JsonParser tokens = AvroDatum.read(schema, bytes);
            if (bytes.available() > 0) {
                throw new IOException(bytes.available() + " bytes are left over");
            }
            return tokens;
        } catch (IOException e) {
            throw new IOException("the message is not Avro of " + which + ": " + e.getMessage(), e);
        }
    }
}
