package dev.weir.runtime.input.format.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import dev.weir.api.spec.JsonSpec;
import dev.weir.api.status.Sensitive;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.decoder.SchemaId;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.text.MessageText;
import dev.weir.runtime.input.format.value.Times;
import java.io.IOException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.types.StructType;

/** Decodes JSON in one pass from the bytes to Spark's values. A message holds objects, alone, in a row or in an array. */
public final class JsonDecoder implements Decoder, JsonValues.Owner {
    static final JsonFactory FACTORY = JsonFactory.builder()
            // NaN is let through the parser so that its rejection can name the field.
            .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
            .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
            .disable(JsonFactory.Feature.CHARSET_DETECTION)
            .streamReadConstraints(
                    StreamReadConstraints.builder().maxNestingDepth(MAX_DEPTH).build())
            .build();

    /**
     * When the shortcut gives up on a message, so many further messages go straight to Jackson. A topic of unusual messages is thus hardly
     * slowed by the shortcut.
     */
    private static final int MESSAGES_AFTER_A_MISS = 16;

    private final JsonShortcut shortcut;
    private final JsonValues values;
    private final JsonObjectReader records;
    private final int width;
    private final MessageText messageText;
    private int untilNextShortcut;

    JsonDecoder(StructType schema, int width, JsonSpec options, ZoneId zone) {
        Times times = Times.of(options, zone);
        this.values = new JsonValues(times);
        this.shortcut = new JsonShortcut(schema, width, times, values.undeclared());
        this.records = new JsonObjectReader(schema, values);
        this.width = width;
        this.messageText = new MessageText(options.charset());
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
        byte[] utf8;
        try {
            utf8 = messageText.toUtf8(unframed(payload), payload.context());
        } catch (MessageText.InvalidEncodingException e) {
            return List.of(e.rejection());
        }
        if (untilNextShortcut > 0) {
            untilNextShortcut--;
            return parse(utf8);
        }
        Decoded record = shortcut.read(utf8);
        if (record != null) {
            return List.of(record);
        }
        untilNextShortcut = MESSAGES_AFTER_A_MISS;
        return parse(utf8);
    }

    List<Decoded> parse(byte[] utf8) {
        List<Decoded> decoded = new ArrayList<>(1);
        try (JsonParser parser = FACTORY.createParser(utf8)) {
            if (!readAll(parser, decoded, true)) {
                return List.of(Rejection.Cause.MALFORMED.because("the message is empty"));
            }
        } catch (StreamConstraintsException e) {
            return List.of(Rejection.Cause.TOO_LARGE.because("the JSON is past a limit: " + reason(e)));
        } catch (IOException e) {
            return List.of(Rejection.Cause.MALFORMED.because("the message is not JSON: " + reason(e)));
        }
        return decoded.size() > MAX_RECORDS ? List.of(TOO_MANY_RECORDS) : decoded;
    }

    static byte[] unframed(Payload payload) {
        byte[] value = payload.bytes();
        if (payload.context().charset() != null) {
            return value;
        }
        if (value.length > SchemaId.WITH_GUID
                && value[0] == 1
                && (value[SchemaId.WITH_GUID] == '{' || value[SchemaId.WITH_GUID] == '[')) {
            return Arrays.copyOfRange(value, SchemaId.WITH_GUID, value.length);
        }
        return isFramed(value) ? Arrays.copyOfRange(value, SchemaId.WITH_ID, value.length) : value;
    }

    /** UTF-16BE also starts with a zero byte, but a character follows it. In a frame, an id below 2^24 starts with a second zero byte. */
    private static boolean isFramed(byte[] value) {
        return value.length > SchemaId.WITH_ID
                && value[0] == 0
                && (value[1] == 0 || (value[2] != 0 && value[SchemaId.WITH_ID] == '{'));
    }

    /** Returns whether there was any value. */
    private boolean readAll(JsonParser parser, List<Decoded> decoded, boolean mayBeEncodedTwice) throws IOException {
        boolean any = false;
        while (decoded.size() <= MAX_RECORDS && parser.nextToken() != null) {
            any = true;
            if (parser.isExpectedStartArrayToken()) {
                while (decoded.size() <= MAX_RECORDS && parser.nextToken() != JsonToken.END_ARRAY) {
                    decoded.add(record(parser));
                }
            } else if (mayBeEncodedTwice
                    && parser.hasToken(JsonToken.VALUE_STRING)
                    && startsLikeJson(parser.getText())) {
                try (JsonParser inner = FACTORY.createParser(parser.getText())) {
                    readAll(inner, decoded, false);
                }
            } else if (parser.isExpectedStartObjectToken()) {
                decoded.add(record(parser));
            } else {
                throw new IOException("it holds " + JsonValues.skip(parser) + " where an object should start");
            }
        }
        return any;
    }

    private Decoded record(JsonParser parser) throws IOException {
        return parser.isExpectedStartObjectToken()
                ? records.readRecord(parser, width, true)
                : Rejection.Cause.MALFORMED.because("the record is " + JsonValues.skip(parser) + ", not an object");
    }

    private static boolean startsLikeJson(String text) {
        String start = text.stripLeading();
        return start.startsWith("{") || start.startsWith("[");
    }

    /** Returns the parser's message without Jackson's advice to programmers. It is marked as sensitive, because it may quote the input. */
    public static String reason(IOException e) {
        String message = e instanceof JsonProcessingException json ? json.getOriginalMessage() : e.getMessage();
        String words =
                String.valueOf(message).replaceAll("(?s), from `.*`| \\((start marker|for \\w+ starting) at .*", "");
        return e instanceof StreamConstraintsException ? words : Sensitive.of(words, "its syntax is wrong");
    }

    /** As {@link #reason}, for a rejection whose whole text is the exception's message. */
    public static String undecodable(IOException e) {
        return Sensitive.of(reason(e), "the bytes do not fit the format or the message's own schema");
    }
}
