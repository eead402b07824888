package dev.weir.runtime.input.format.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import dev.weir.api.Json;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Sampler;
import dev.weir.runtime.input.format.text.MessageText;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Finds a message's records where {@link JsonDecoder} would, and keeps their numbers digit for digit. */
public record JsonSampler(MessageText messageText) implements Sampler {
    public static final ObjectReader TREES = Json.MAPPER
            .reader(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
            .without(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES);

    @Override
    public List<JsonNode> records(Payload payload) throws IOException {
        return recordsIn(TREES.readTree(messageText.toUtf8(JsonDecoder.unframed(payload), payload.context())));
    }

    private static List<JsonNode> recordsIn(JsonNode value) throws IOException {
        JsonNode records = value.isTextual() ? TREES.readTree(value.asText()) : value;
        List<JsonNode> found = new ArrayList<>();
        for (JsonNode record : records.isArray() ? records : List.of(records)) {
            found.add(record.size() == 2 && record.has("schema") && record.has("payload") ? payloadOf(record) : record);
        }
        return found.stream().filter(JsonNode::isObject).toList();
    }

    private static JsonNode payloadOf(JsonNode wrapper) throws IOException {
        ConnectSchema logical = ConnectSchema.of(wrapper.get("schema"));
        try (JsonParser payload = wrapper.get("payload").traverse()) {
            payload.nextToken();
            return logical.hasLogicalTypes() ? TREES.readTree(logical.applyTo(payload)) : wrapper.get("payload");
        }
    }

    /** Returns the sampler for any format that gives JSON tokens. */
    public static Sampler ofTokens(MessageReader messages) {
        return payload -> recordsIn(TREES.readTree(messages.tokensOf(payload)));
    }
}
