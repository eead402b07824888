package dev.weir.runtime.cli.sample;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.SchemaId;
import dev.weir.runtime.input.source.Message;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A format and a schema for a topic, and how well they read its sample.
 *
 * @param source the spec's source, with the format and the schema
 * @param rejections the position and the first rejection of each message that has one
 * @param advice options that the sample seems to need
 */
public record FormatGuess(ObjectNode source, int fields, List<String> rejections, List<String> advice) {
    /** The share of messages that must fit is high for CSV, because prose with commas also splits into cells, though into varying numbers. */
    private static final double MIN_SHARE_OF_CSV = 0.9;

    private static final double MIN_SHARE_OF_JSON = 0.5;

    /** Uses Avro or a registry's format if the source has a schema or a registry. Otherwise tries JSON, then CSV, and falls back on raw. */
    public static FormatGuess of(ObjectNode source, TopicSample sample, Secrets secrets) {
        var trial = new FormatTrial(sample, secrets);
        if (source.has("avro")) {
            return withSchema(source, trial)
                    .orElseThrow(
                            () -> new InvalidInputException(
                                    "No message of the sample is a record of that schema or registry. Check it, or leave it out."));
        }
        long messages = trial.messages().count();
        Optional<FormatGuess> json =
                trial.of(withFormat("json", source)).filter(guess -> guess.reads(MIN_SHARE_OF_JSON, messages));
        if (json.isPresent()) {
            return json.get();
        }
        if (2 * trial.messages().filter(FormatGuess::isFramed).count() > messages) {
            throw new InvalidInputException(
                    "The messages have Confluent's framing and are not JSON. If they are Avro or Protobuf, give --registry URL.");
        }
        return csv(source, trial, messages)
                .map(guess -> new HeaderMessage(trial).find(guess).orElse(guess))
                .orElseGet(() -> raw(source, trial));
    }

    private static Optional<FormatGuess> withSchema(ObjectNode source, FormatTrial trial) {
        Stream<String> formats =
                source.get("avro").has("registry") ? Stream.of("avro", "protobuf", "json") : Stream.of("avro");
        return formats.map(format -> withFormat(format, source)
                        .<ObjectNode>without("avro")
                        .<ObjectNode>set(format, source.get("avro")))
                .filter(trial::carriesSchema)
                .findFirst()
                .flatMap(trial::of);
    }

    private static Optional<FormatGuess> csv(ObjectNode source, FormatTrial trial, long messages) {
        ObjectNode headless = withFormat("csv", source);
        headless.putObject("csv").put("header", false);
        return Stream.of(withFormat("csv", source), headless)
                .flatMap(candidate -> trial.of(candidate).stream())
                .filter(guess -> guess.fields() > 1 && guess.reads(MIN_SHARE_OF_CSV, messages))
                .min(Comparator.comparingInt(guess -> guess.rejections().size()));
    }

    private static FormatGuess raw(ObjectNode source, FormatTrial trial) {
        ObjectNode text = withFormat("raw", source).put("schema", "value string");
        boolean isText = trial.rejections(text).isEmpty();
        String advice = isText
                ? "The messages are neither JSON nor CSV, so each is one field of text."
                : "The messages are not text, so each is one field of bytes. If they are Avro, give --avro-schema FILE.";
        return new FormatGuess(isText ? text : text.put("schema", "value binary"), 1, List.of(), List.of(advice));
    }

    private static boolean isFramed(Message message) {
        return message.lastHeader(SchemaId.HEADER) != null
                || SchemaId.in(requireNonNull(message.value()))
                        .filter(id -> !id.isGuid())
                        .isPresent();
    }

    private static ObjectNode withFormat(String format, ObjectNode source) {
        return source.deepCopy().put("format", format);
    }

    private boolean reads(double share, long messages) {
        return messages - rejections.size() >= share * messages;
    }
}
