package dev.weir.runtime.output.deadletter;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.output.rows.JsonRows;
import java.time.Instant;
import java.util.Base64;
import java.util.OptionalInt;
import java.util.stream.Stream;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/** One line of a file of dead letters, parsed. It is the dead letter of a message, and not of a row. */
public record StoredDeadLetter(JsonNode json) {
    /** A message's value may be longer than Jackson allows by default. */
    private static final ObjectMapper LINES = new ObjectMapper(JsonRows.JSON.copy());

    /** Throws a {@link Failure} if the line is not the dead letter of a message. */
    public static StoredDeadLetter parse(String line, Object file) {
        try {
            JsonNode json = LINES.readTree(line);
            if (json.path("version").asInt() == DeadLetterWriter.FORMAT_VERSION
                    && Stream.of("topic", "partition", "offset", "timestamp").allMatch(json::hasNonNull)) {
                return new StoredDeadLetter(json);
            }
            throw unreadable(file, null);
        } catch (JsonProcessingException e) {
            throw unreadable(file, e);
        }
    }

    /** Parses any dead letter, that of a row too. */
    static JsonNode parseAny(String line, Object file) {
        try {
            return LINES.readTree(line);
        } catch (JsonProcessingException e) {
            throw unreadable(file, e);
        }
    }

    private static Failure unreadable(Object file, @Nullable Throwable cause) {
        return new Failure(
                Reason.CHECKPOINT_DAMAGED,
                file
                        + " has a line that is no dead letter of this release. Correct the line, or move the file out of its folder.",
                cause);
    }

    public Partition partition() {
        return new Partition(json.get("topic").asText(), json.get("partition").asInt());
    }

    public Instant timestamp() {
        return Instant.parse(json.get("timestamp").asText());
    }

    public long offset() {
        return json.get("offset").asLong();
    }

    /** The record's index in a message that holds several. */
    public OptionalInt record() {
        return json.has("record") ? OptionalInt.of(json.get("record").asInt()) : OptionalInt.empty();
    }

    public boolean holdsKey() {
        return json.path("holdsKey").asBoolean();
    }

    int records() {
        return json.path("records").asInt();
    }

    /** The original message. Its value is null if the dead letter leaves that out. */
    public Message message() {
        return new Message(
                partition().topic(),
                partition().index(),
                offset(),
                Micros.of(timestamp()),
                bytes(json, "key"),
                bytes(json, "value"),
                json.path("headers")
                        .valueStream()
                        .<Header>map(header ->
                                new Message.DetachedHeader(header.path("key").asText(), bytes(header, "value")))
                        .toList());
    }

    private static byte @Nullable [] bytes(JsonNode holder, String field) {
        if (!holder.hasNonNull(field)) {
            return null;
        }
        String text = holder.get(field).asText();
        return holder.has(field + "Encoding") ? Base64.getDecoder().decode(text) : text.getBytes(UTF_8);
    }
}
