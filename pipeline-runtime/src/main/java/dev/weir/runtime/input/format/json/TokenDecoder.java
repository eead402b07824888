package dev.weir.runtime.input.format.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.decoder.Shortcut;
import dev.weir.runtime.input.format.decoder.Undeclared;
import java.io.IOException;
import java.time.DateTimeException;
import java.util.List;
import org.apache.commons.io.function.IOFunction;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Decodes any format that gives JSON tokens, one record to a message. The writer's fields are matched to the declared ones by name. */
public final class TokenDecoder implements Decoder, JsonValues.Owner {
    private final MessageReader messages;
    private final @Nullable Shortcut shortcut;
    private final JsonValues values;
    private final JsonObjectReader records;
    private final int width;

    public TokenDecoder(
            MessageReader messages, @Nullable Shortcut shortcut, StructType schema, int width, JsonValues values) {
        this.shortcut = shortcut;
        this.messages = messages;
        this.values = values;
        this.records = new JsonObjectReader(schema, values);
        this.width = width;
    }

    @Override
    public Undeclared undeclared() {
        return values.undeclared();
    }

    @Override
    public JsonValues values() {
        return values;
    }

    @Override
    public List<Decoded> decode(Payload payload) {
        Decoded record = byShortcut(payload);
        return List.of(
                record != null
                        ? record
                        : readSingleObject(messages, payload, tokens -> records.readRecord(tokens, width, false)));
    }

    private @Nullable Decoded byShortcut(Payload payload) {
        try {
            return shortcut == null ? null : shortcut.read(payload);
        } catch (IOException | DateTimeException | ArithmeticException | NumberFormatException e) {
            return null;
        }
    }

    /** Applies the reader to a message that is exactly one object. Any other message is a tombstone or a rejection. */
    public static Decoded readSingleObject(
            MessageReader messages, Payload payload, IOFunction<JsonParser, Decoded> reader) {
        try (JsonParser tokens = messages.tokensOf(payload)) {
            if (!tokens.isExpectedStartObjectToken()) {
                return tokens.hasToken(JsonToken.VALUE_NULL)
                                && messages instanceof JsonMessages json
                                && json.wasWrapped()
                        ? Decoded.Tombstone.INSTANCE
                        : Rejection.Cause.MALFORMED.because("the value is not a record");
            }
            Decoded record = reader.apply(tokens);
            return tokens.nextToken() == null
                    ? record
                    : Rejection.Cause.MALFORMED.because("the message holds more than one value");
        } catch (IOException e) {
            return Rejection.Cause.MALFORMED.because(JsonDecoder.undecodable(e));
        }
    }
}
