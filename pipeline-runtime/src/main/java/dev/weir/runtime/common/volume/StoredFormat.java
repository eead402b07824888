package dev.weir.runtime.common.volume;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One of Weir's own JSON formats. Each document carries its version, so that a later release can migrate it and an
 * earlier one refuses it.
 */
public record StoredFormat<T>(Class<T> type, int version) {
    public byte[] encode(T value) {
        return (text(value) + "\n").getBytes(UTF_8);
    }

    /** One line, with no line break. */
    public String text(T value) {
        ObjectNode json = Json.MAPPER.createObjectNode().put("version", version);
        return json.setAll(Json.MAPPER.<ObjectNode>valueToTree(value)).toString();
    }

    /** Decodes a document, or names {@code place} as damaged. */
    public T decode(byte[] bytes, String place) {
        try {
            JsonNode json = Json.MAPPER.readTree(bytes);
            int found = json.path("version").asInt();
            if (found > version) {
                throw new Failure(
                        Reason.INCOMPATIBLE_CHANGE,
                        place + " has format version " + found
                                + ", which a newer release of Weir wrote. Run that release, or raise spec.checkpoint.epoch.");
            }
            if (found < 1) {
                throw damaged(place, "is empty or has no version", null);
            }
            return Json.MAPPER.treeToValue(json, type);
        } catch (IOException e) {
            throw damaged(place, "cannot be parsed", e);
        }
    }

    public void write(Path file, T value) throws IOException {
        DurableFiles.write(file, encode(value));
    }

    public Optional<T> read(Path file) throws IOException {
        try {
            return Optional.of(decode(Files.readAllBytes(file), file.toString()));
        } catch (NoSuchFileException e) {
            return Optional.empty();
        }
    }

    /** For a note that Weir can do without. A damaged one counts as missing. */
    public Optional<T> readIfIntact(Path file) throws IOException {
        try {
            return read(file);
        } catch (Failure e) {
            return Optional.empty();
        }
    }

    public static Failure damaged(String place, String how, @Nullable Throwable cause) {
        return new Failure(
                Reason.CHECKPOINT_DAMAGED,
                place + " " + how + ". Restore it from a backup, or raise spec.checkpoint.epoch to start afresh.",
                cause);
    }
}
