package dev.weir.runtime.cli.sample;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.MappingIterator;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import dev.weir.api.Json;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.input.source.Message;
import java.io.CharConversionException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/** A file in which each line is a whole message: a JSON object of its {@code key}, its {@code value} and perhaps its {@code headers}. */
public final class MessageLines {
    private static final Set<String> FIELDS =
            Set.of("key", "value", "headers", "topic", "partition", "offset", "timestamp");
    private static final ObjectReader LINES = Json.MAPPER
            .reader(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
            .without(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES);
    private static final long MAX_BYTES = 64 << 20;

    private MessageLines() {}

    /** Returns nothing unless the file starts with such a line. */
    public static Optional<TopicSample> read(Path file) throws IOException {
        List<Message> messages = new ArrayList<>();
        try (MappingIterator<JsonNode> lines =
                LINES.forType(JsonNode.class).readValues(LINES.createParser(file.toFile()))) {
            while (lines.hasNextValue()) {
                JsonNode line = lines.nextValue();
                if (!line.has("key")
                        || !line.has("value")
                        || !line.propertyStream().allMatch(field -> FIELDS.contains(field.getKey()))) {
                    return broken(file, messages, "has other fields than key, value and headers");
                }
                if (Files.size(file) > MAX_BYTES) {
                    throw new InvalidInputException(file + ": is larger than the limit of " + (MAX_BYTES >> 20)
                            + " MiB for messages with keys; give its first lines");
                }
                messages.add(new Message(
                        file.getFileName().toString(),
                        0,
                        messages.size() + 1,
                        0,
                        bytes(line.get("key")),
                        bytes(line.get("value")),
                        line.path("headers")
                                .propertyStream()
                                .<Header>map(
                                        header -> new Message.DetachedHeader(header.getKey(), bytes(header.getValue())))
                                .toList()));
            }
        } catch (JsonProcessingException | CharConversionException e) {
            return broken(file, messages, "is not JSON");
        }
        return messages.isEmpty() ? Optional.empty() : Optional.of(new TopicSample(messages));
    }

    private static Optional<TopicSample> broken(Path file, List<Message> before, String how) {
        if (before.isEmpty()) {
            return Optional.empty();
        }
        throw new InvalidInputException(
                file + ": message " + (before.size() + 1) + " " + how + "; write each as the first is");
    }

    /** A string stands for its text, and anything else for its JSON. */
    private static byte @Nullable [] bytes(JsonNode part) {
        return part.isNull() ? null : (part.isTextual() ? part.asText() : part.toString()).getBytes(UTF_8);
    }
}
