package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toSet;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectReader;
import dev.weir.api.Json;
import dev.weir.runtime.input.format.decoder.Envelope;
import dev.weir.runtime.input.format.decoder.LogPosition;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.value.StatedDefault;
import dev.weir.runtime.input.schema.Declaration;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.source.Message;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads from the messages of a mirrored table what {@link Sighting.OfATable} needs. */
record ChangeFacts(MessageReader values, boolean enveloped, boolean hasTopics) {
    private static final Logger LOG = LoggerFactory.getLogger(ChangeFacts.class);
    private static final ObjectReader TREES =
            Json.MAPPER.reader().without(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

    /** All files hold changes of one table. */
    String topicOf(Message message) {
        return hasTopics ? message.topic() : "";
    }

    /** @param unproven the fields whose stated defaults are to be held against the record's values */
    Sighting.OfATable of(Message message, StructType whole, List<StructField> unproven) {
        LogPosition position = LogPosition.UNKNOWN;
        boolean snapshot = false;
        Set<String> outgrown = Set.of();
        try (JsonParser tokens = values.tokensOf(requireNonNull(message.value()), message.context(), message)) {
            if (enveloped) {
                Envelope<Set<String>> envelope = Envelope.read(tokens, row -> outgrownIn(row, unproven), null);
                position = envelope.position();
                snapshot = "r".equals(envelope.op());
                outgrown = requireNonNullElse(envelope.after(), Set.of());
            } else {
                outgrown = outgrownIn(tokens, unproven);
            }
        } catch (IOException e) {
            LOG.debug("The message at {} cannot be read to its end, and is left to the decoder", message.place(), e);
        }
        return new Sighting.OfATable(
                topicOf(message), momentOf(message, position), snapshot, isOfPostgres(whole), outgrown);
    }

    /** For the message as the topic's last. */
    Sighting.OfATable asTheLast(Message message, StructType whole) {
        return new Sighting.OfATable(topicOf(message), Moment.LAST, false, isOfPostgres(whole), Set.of());
    }

    private static Moment momentOf(Message message, LogPosition position) {
        return new Moment(position, message.timestampMicros(), message.partition(), message.offset());
    }

    private static boolean isOfPostgres(StructType whole) {
        return DeclaredSchema.declares(whole, "source.lsn") && DeclaredSchema.declares(whole, "source.txId");
    }

    /** Of a default such as {@code 'it''s'} or {@code 'no-' || n}, Debezium states only the start. */
    private static Set<String> outgrownIn(JsonParser row, List<StructField> fields) throws IOException {
        if (fields.isEmpty()) {
            row.skipChildren();
            return Set.of();
        }
        JsonNode values = TREES.readTree(row);
        return fields.stream()
                .filter(field -> {
                    String otherwise = requireNonNull(Declaration.of(field).otherwise());
                    String value =
                            StatedDefault.quoted(values.path(field.name()).asText());
                    return !value.equals(otherwise) && value.startsWith(otherwise.substring(0, otherwise.length() - 1));
                })
                .map(StructField::name)
                .collect(toSet());
    }
}
