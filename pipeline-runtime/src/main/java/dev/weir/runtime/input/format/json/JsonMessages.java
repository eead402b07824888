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
import dev.weir.runtime.input.format.decoder.Origin;
import dev.weir.runtime.input.format.registry.SchemaRegistry;
import dev.weir.runtime.input.format.text.TextEncoding;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads JSON messages of one value each, with the schema that Kafka Connect has wrapped around them or that a registry holds. */
public final class JsonMessages implements MessageReader {
    private static final SchemaRegistry.Kind<Described> JSON_SCHEMA = new SchemaRegistry.Kind<>(
            "json", "JSON", Described.class, schemas -> Described.of(JsonSchemas.asConnect(schemas)));
    private static final int WRAPPERS_KEPT = 8;

    private final TextEncoding encoding;
    private final boolean isUtf8;
    private final @Nullable SchemaRegistry<Described> registry;

    /** A schema is most of its message, and nearly always the same as in the last one. So it is compared, and not parsed. */
    private final Deque<Wrapper> wrappers = new ArrayDeque<>();

    private boolean wrapped;

    private record Described(ConnectSchema values, @Nullable StructType row) {
        static final Described NOTHING = new Described(ConnectSchema.NOTHING, null);

        static Described of(JsonNode schema) throws IOException {
            try (JsonParser tokens = schema.traverse()) {
                tokens.nextToken();
                return new Described(
                        ConnectSchema.read(tokens),
                        new ConnectTypes().of(schema).asRow());
            }
        }
    }

    /** All that stands before a payload. */
    private record Wrapper(ByteBuffer start, Described schema) {}

    private record Payload(ByteBuffer json, Described schema) {}

    public JsonMessages(JsonSpec options, Secrets secrets) {
        encoding = new TextEncoding(options.charset());
        isUtf8 = options.charset() == null;
        registry = options.registry() == null ? null : new SchemaRegistry<>(options.registry(), JSON_SCHEMA, secrets);
    }

    @Override
    public @Nullable StructType schemaOf(byte[] value, FileContext context, Origin origin) throws IOException {
        return payloadOf(value, context, origin).schema().row();
    }

    @Override
    public JsonParser tokensOf(byte[] value, FileContext context, Origin origin) throws IOException {
        Payload payload = payloadOf(value, context, origin);
        byte[] json = Arrays.copyOfRange(
                payload.json().array(),
                payload.json().position(),
                payload.json().limit());
        // Behind a known wrapper, nothing has looked at the encoding yet.
        if (wrapped && isUtf8 && encoding.toUtf8(json, FileContext.NONE) == null) {
            throw new IOException(encoding.rejection(json, FileContext.NONE).message());
        }
        JsonParser plain = JsonDecoder.FACTORY.createParser(json);
        if (plain.nextToken() == null) {
            throw new IOException("the message is empty");
        }
        return payload.schema().values().applyTo(plain);
    }

    /** Whether the last message was Connect's wrapper of a schema and a payload. */
    boolean wasWrapped() {
        return wrapped;
    }

    private Payload payloadOf(byte[] value, FileContext context, Origin origin) throws IOException {
        wrapped = false;
        Wrapper known = isUtf8 && context.charset() == null ? knownWrapper(value) : null;
        if (known != null) {
            return within(known, value);
        }
        SchemaRegistry.Framed<Described> framed =
                registry == null ? null : registry.of(value, origin).orElse(null);
        byte[] text = framed == null
                ? JsonDecoder.unframed(value, context)
                : Arrays.copyOfRange(value, framed.start(), value.length);
        byte[] utf8 = encoding.toUtf8(text, context);
        if (utf8 == null) {
            throw new IOException(encoding.rejection(text, context).message());
        }
        return framed == null ? unwrapped(utf8) : new Payload(ByteBuffer.wrap(utf8), framed.schema());
    }

    private @Nullable Wrapper knownWrapper(byte[] utf8) {
        for (Wrapper known : wrappers) {
            int length = known.start().remaining();
            if (length < utf8.length
                    && Arrays.equals(utf8, 0, length, known.start().array(), 0, length)) {
                return known;
            }
        }
        return null;
    }

    private Payload unwrapped(byte[] utf8) throws IOException {
        Wrapper known = knownWrapper(utf8);
        if (known != null) {
            return within(known, utf8);
        }
        try (JsonParser parser = JsonDecoder.FACTORY.createParser(utf8)) {
            String first = parser.nextToken() == JsonToken.START_OBJECT ? parser.nextFieldName() : null;
            if ("payload".equals(first)) {
                return reordered(utf8);
            }
            JsonNode schema = "schema".equals(first) && parser.nextToken() != null
                    ? JsonSampler.TREES.readTree(parser)
                    : MissingNode.getInstance();
            if (!isASchema(schema) || !"payload".equals(parser.nextFieldName()) || parser.nextToken() == null) {
                return new Payload(ByteBuffer.wrap(utf8), Described.NOTHING);
            }
            var wrapper = new Wrapper(
                    ByteBuffer.wrap(Arrays.copyOf(
                            utf8, (int) parser.currentTokenLocation().getByteOffset())),
                    schema.isNull() ? Described.NOTHING : Described.of(schema));
            if (wrappers.size() == WRAPPERS_KEPT) {
                wrappers.removeLast();
            }
            wrappers.addFirst(wrapper);
            return within(wrapper, utf8);
        }
    }

    /** For a message whose fields a tool has sorted. */
    private Payload reordered(byte[] utf8) throws IOException {
        JsonNode message = JsonSampler.TREES.readTree(utf8);
        if (message.size() != 2 || !isASchema(message.path("schema"))) {
            return new Payload(ByteBuffer.wrap(utf8), Described.NOTHING);
        }
        return unwrapped(("{\"schema\":" + message.get("schema") + ",\"payload\":" + message.get("payload") + "}")
                .getBytes(UTF_8));
    }

    private static boolean isASchema(JsonNode node) {
        return node.isNull() || node.path("type").isTextual();
    }

    private Payload within(Wrapper wrapper, byte[] utf8) throws IOException {
        int start = wrapper.start().remaining();
        int end = utf8.length - 1;
        while (end > start && Character.isWhitespace(utf8[end])) {
            end--;
        }
        if (utf8[end] != '}') {
            throw new IOException("the message ends within its payload");
        }
        wrapped = true;
        return new Payload(ByteBuffer.wrap(utf8, start, end - start), wrapper.schema());
    }
}
