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
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.source.Message;
import java.io.CharConversionException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/** A file in which each line is a whole message: a JSON object of its {@code key}, its {@code value} and perhaps its {@code headers}. */
public final class MessageLines {
    public static final List<String> FIELDS = List.of(
            "key", "value", "headers", "topic", "partition", "offset", "timestamp", "keyEncoding", "valueEncoding");
    private static final ObjectReader LINES = Json.MAPPER
            .reader(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
            .without(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES);
    private static final long MAX_BYTES = 64 << 20;

    private MessageLines() {}

    /** Returns nothing unless the file starts with such a line. */
    public static Optional<TopicSample> read(Path file) throws IOException {
        return lines(file)
                .map(lines -> new TopicSample(IntStream.range(0, lines.size())
                        .mapToObj(index -> messageOf(
                                lines.get(index),
                                new Partition(file.getFileName().toString(), 0),
                                index + 1,
                                0))
                        .toList()));
    }

    /** The message that has a line's key, value and headers. */
    public static Message messageOf(JsonNode line, Partition partition, long offset, long timestampMicros) {
        return new Message(
                partition.topic(),
                partition.index(),
                offset,
                timestampMicros,
                bytes(line, "key"),
                bytes(line, "value"),
                line.path("headers")
                        .propertyStream()
                        .<Header>map(header -> new Message.DetachedHeader(header.getKey(), bytes(header.getValue())))
                        .toList());
    }

    /** As {@link #read}, with each line's JSON. */
    public static Optional<List<JsonNode>> lines(Path file) throws IOException {
        List<JsonNode> messages = new ArrayList<>();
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
                messages.add(line);
            }
        } catch (JsonProcessingException | CharConversionException e) {
            return broken(file, messages, "is not JSON");
        }
        return messages.isEmpty() ? Optional.empty() : Optional.of(messages);
    }

    private static Optional<List<JsonNode>> broken(Path file, List<JsonNode> before, String how) {
        if (before.isEmpty()) {
            return Optional.empty();
        }
        throw new InvalidInputException(
                file + ": message " + (before.size() + 1) + " " + how + "; write each as the first is");
    }

    /** As in a dead letter, a part's encoding may be Base64. Throws an {@link InvalidInputException} if it then is none. */
    private static byte @Nullable [] bytes(JsonNode line, String part) {
        try {
            return line.path(part + "Encoding").asText().equals("base64")
                    ? Base64.getDecoder().decode(line.path(part).asText())
                    : bytes(line.path(part));
        } catch (IllegalArgumentException e) {
            throw new InvalidInputException(
                    "The " + part + " of a message is not Base64; correct it, or remove its " + part + "Encoding");
        }
    }

    /** A string stands for its text, and anything else for its JSON. */
    private static byte @Nullable [] bytes(JsonNode part) {
        return part.isNull() || part.isMissingNode()
                ? null
                : (part.isTextual() ? part.asText() : part.toString()).getBytes(UTF_8);
    }
}
