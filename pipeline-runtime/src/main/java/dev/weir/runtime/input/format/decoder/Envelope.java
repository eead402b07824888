package dev.weir.runtime.input.format.decoder;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;

/**
 * The fields of Debezium's envelope. Those that a message lacks are null.
 *
 * @param source the JSON of the field {@code source}, if the caller asked for it
 */
public record Envelope<R>(
        @Nullable String op,
        @Nullable String source,
        LogPosition position,
        @Nullable R before,
        @Nullable R after) {
    public static final String AFTER = "after";

    /** The parser stands at the start of the envelope, and each function reads one value to its end. Without {@code sources}, only the log position is kept of the source. */
    public static <R> Envelope<R> read(
            JsonParser tokens, IOFunction<JsonParser, R> rows, @Nullable IOFunction<JsonParser, String> sources)
            throws IOException {
        R before = null;
        R after = null;
        String op = null;
        String source = null;
        LogPosition position = LogPosition.UNKNOWN;
        for (String name = tokens.nextFieldName(); name != null; name = tokens.nextFieldName()) {
            boolean object = tokens.nextToken() == JsonToken.START_OBJECT;
            if (object && name.equals("before")) {
                before = rows.apply(tokens);
            } else if (object && name.equals(AFTER)) {
                after = rows.apply(tokens);
            } else if (object && name.equals("source")) {
                source = sources == null ? null : sources.apply(tokens);
                position = source == null ? LogPosition.read(tokens) : LogPosition.parse(source);
            } else if (name.equals("op") && tokens.hasToken(JsonToken.VALUE_STRING)) {
                op = tokens.getText();
            } else {
                tokens.skipChildren();
            }
        }
        return new Envelope<>(op, source, position, before, after);
    }
}
