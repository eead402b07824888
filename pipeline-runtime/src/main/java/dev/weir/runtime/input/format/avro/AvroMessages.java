package dev.weir.runtime.input.format.avro;

import com.fasterxml.jackson.core.JsonParser;
import dev.weir.api.spec.AvroSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Origin;
import dev.weir.runtime.input.format.decoder.SchemaId;
import dev.weir.runtime.input.schema.SparkErrors;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** Finds each message's writer schema, and reads the message with it. Avro has no tags, so it must fit to the byte. */
final class AvroMessages {

    private final @Nullable Schema given;
    private final @Nullable SchemaRegistry registry;
    private final Map<String, Schema> ofFiles = new HashMap<>();

    /** The writer's schema of a container file. */
    record FileSchema(String json) implements FileContext.Header {}

    AvroMessages(@Nullable AvroSpec options, Secrets secrets) {
        given = options == null || options.schema() == null ? null : parser().parse(options.schema());
        registry =
                options == null || options.registry() == null ? null : new SchemaRegistry(options.registry(), secrets);
    }

    /** Lenient in what does not affect reading. */
    static Schema.Parser parser() {
        return new Schema.Parser().setValidate(false).setValidateDefaults(false);
    }

    static void requireValid(@Nullable AvroSpec options) {
        String text = options == null ? null : options.schema();
        String field = "spec.source.avro.schema";
        if (text != null
                && SparkErrors.blame(field, "give the writer's schema as JSON", () -> parser().parse(text))
                                .getType()
                        != Schema.Type.RECORD) {
            throw new InvalidSpecException(field, "must be a record, whose fields source.schema can name");
        }
    }

    /** The message as JSON tokens. The exception's message is fit for a dead letter. */
    JsonParser read(byte[] value, FileContext context, Origin origin) throws IOException {
        if (context.header() instanceof FileSchema file) {
            return exactly(
                    ofFiles.computeIfAbsent(file.json(), text -> parser().parse(text)), value, 0, "the file's schema");
        }
        if (registry != null) {
            byte[] header = origin.lastHeader(SchemaId.HEADER);
            SchemaId id = SchemaId.in(header != null ? header : value)
                    .orElseThrow(
                            () -> new IOException(
                                    header != null
                                            ? "the header " + SchemaId.HEADER + " holds no schema id"
                                            : "the message lacks Confluent's framing, a zero byte and a schema id; for plain Avro give source.avro.schema"));
            Schema schema = registry.schema(id, origin.topic())
                    .orElseThrow(() -> new IOException(
                            "the registry has no Avro schema with the id " + id.text() + "; is the message framed?"));
            return exactly(schema, value, header != null ? 0 : id.length(), "schema " + id.text());
        }
        boolean framed = value.length >= SchemaId.WITH_ID && value[0] == 0;
        if (given == null) {
            throw new IOException("the file is not an Avro container, and source.avro gives no schema");
        }
        if (framed && fitsBehindAFrame(given, value)) {
            throw new IOException("the message has Confluent's framing; give source.avro.registry instead of a schema");
        }
        return exactly(given, value, 0, "source.avro.schema");
    }

    private static boolean fitsBehindAFrame(Schema schema, byte[] value) {
        try {
            exactly(schema, value, SchemaId.WITH_ID, "").close();
            return ByteBuffer.wrap(value).getInt(1) > 0;
        } catch (IOException e) {
            return false;
        }
    }

    private static JsonParser exactly(Schema schema, byte[] value, int start, String which) throws IOException {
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
