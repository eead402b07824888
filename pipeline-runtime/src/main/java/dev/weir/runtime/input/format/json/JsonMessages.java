package dev.weir.runtime.input.format.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.weir.api.spec.JsonSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.registry.SchemaRegistry;
import dev.weir.runtime.input.format.text.MessageText;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads JSON messages of one value each, with the schema that Kafka Connect has wrapped around them or that a registry holds. */
public final class JsonMessages implements MessageReader {
    private static final SchemaRegistry.Kind<MessageSchema> JSON_SCHEMA = new SchemaRegistry.Kind<>(
            "json", "JSON", MessageSchema.class, schemas -> MessageSchema.of(JsonSchemas.asConnect(schemas)));
    private static final int MAX_CACHED_WRAPPERS = 8;
    private static final FileContext UTF8_ONLY = new FileContext(UTF_8, null, false);

    private final MessageText messageText;
    private final boolean isUtf8;
    private final @Nullable SchemaRegistry<MessageSchema> registry;

    /** The latest wrappers. A schema is most of its message and seldom changes, so its bytes are compared instead of parsed. */
    private final Deque<Wrapper> wrappers = new ArrayDeque<>();

    private boolean wrapped;

    private record MessageSchema(
            ConnectSchema values, @Nullable StructType row) {
        static final MessageSchema NOTHING = new MessageSchema(ConnectSchema.NOTHING, null);

        static MessageSchema of(JsonNode schema) throws IOException {
            return new MessageSchema(
                    ConnectSchema.of(schema), new ConnectTypes().of(schema).asRow());
        }
    }

    /** The bytes of a message up to its payload, with the schema that they hold. */
    private record Wrapper(ByteBuffer start, MessageSchema schema) {}

    private record Content(ByteBuffer json, MessageSchema schema) {}

    public JsonMessages(JsonSpec options, Secrets secrets) {
        messageText = new MessageText(options.charset());
        isUtf8 = options.charset() == null;
        registry = options.registry() == null ? null : new SchemaRegistry<>(options.registry(), JSON_SCHEMA, secrets);
    }

    @Override
    public @Nullable StructType schemaOf(Payload payload) throws IOException {
        return contentOf(payload).schema().row();
    }

    @Override
    public JsonParser tokensOf(Payload payload) throws IOException {
        Content content = contentOf(payload);
        byte[] json = Arrays.copyOfRange(
                content.json().array(),
                content.json().position(),
                content.json().limit());
        // A message whose wrapper came from the cache has not been checked for invalid bytes yet.
        JsonParser plain =
                JsonDecoder.FACTORY.createParser(wrapped && isUtf8 ? messageText.toUtf8(json, UTF8_ONLY) : json);
        if (plain.nextToken() == null) {
            throw new IOException("the message is empty");
        }
        return content.schema().values().applyTo(plain);
    }

    /** Whether the last message was Connect's wrapper of a schema and a payload. */
    boolean wasWrapped() {
        return wrapped;
    }

    private Content contentOf(Payload payload) throws IOException {
        byte[] value = payload.bytes();
        FileContext context = payload.context();
        wrapped = false;
        Wrapper cached = isUtf8 && context.charset() == null ? cachedWrapper(value) : null;
        if (cached != null) {
            return contentIn(cached, value);
        }
        SchemaRegistry.Framed<MessageSchema> framed =
                registry == null ? null : registry.of(payload).orElse(null);
        byte[] text = framed == null
                ? JsonDecoder.unframed(payload)
                : Arrays.copyOfRange(value, framed.start(), value.length);
        byte[] utf8 = messageText.toUtf8(text, context);

        return framed == null ? unwrapped(utf8) : new Content(ByteBuffer.wrap(utf8), framed.schema());
    }

    private @Nullable Wrapper cachedWrapper(byte[] utf8) {
        for (Wrapper cached : wrappers) {
            int length = cached.start().remaining();
            if (length < utf8.length
                    && Arrays.equals(utf8, 0, length, cached.start().array(), 0, length)) {
                return cached;
            }
        }
        return null;
    }

    private Content unwrapped(byte[] utf8) throws IOException {
        Wrapper cached = cachedWrapper(utf8);
        if (cached != null) {
            return contentIn(cached, utf8);
        }
        try (JsonParser parser = JsonDecoder.FACTORY.createParser(utf8)) {
            String first = parser.nextToken() == JsonToken.START_OBJECT ? parser.nextFieldName() : null;
            if ("payload".equals(first)) {
                return reordered(utf8);
            }
            JsonNode schema = "schema".equals(first) && parser.nextToken() != null
                    ? JsonSampler.TREES.readTree(parser)
                    : MissingNode.getInstance();
            if (!isSchema(schema) || !"payload".equals(parser.nextFieldName()) || parser.nextToken() == null) {
                return new Content(ByteBuffer.wrap(utf8), MessageSchema.NOTHING);
            }
            var wrapper = new Wrapper(
                    ByteBuffer.wrap(Arrays.copyOf(
                            utf8, (int) parser.currentTokenLocation().getByteOffset())),
                    schema.isNull() ? MessageSchema.NOTHING : MessageSchema.of(schema));
            if (wrappers.size() == MAX_CACHED_WRAPPERS) {
                wrappers.removeLast();
            }
            wrappers.addFirst(wrapper);
            return contentIn(wrapper, utf8);
        }
    }

    /** Reads a wrapper whose payload precedes its schema, as after a tool has sorted the fields. */
    private Content reordered(byte[] utf8) throws IOException {
        JsonNode message = JsonSampler.TREES.readTree(utf8);
        if (message.size() != 2 || !isSchema(message.path("schema"))) {
            return new Content(ByteBuffer.wrap(utf8), MessageSchema.NOTHING);
        }
        return unwrapped(("{\"schema\":" + message.get("schema") + ",\"payload\":" + message.get("payload") + "}")
                .getBytes(UTF_8));
    }

    private static boolean isSchema(JsonNode node) {
        return node.isNull() || node.path("type").isTextual();
    }

    private Content contentIn(Wrapper wrapper, byte[] utf8) throws IOException {
        int start = wrapper.start().remaining();
        int end = utf8.length - 1;
        while (end > start && Character.isWhitespace(utf8[end])) {
            end--;
        }
        if (utf8[end] != '}') {
            throw new IOException("the message ends within its payload");
        }
        wrapped = true;
        return new Content(ByteBuffer.wrap(utf8, start, end - start), wrapper.schema());
    }
}
