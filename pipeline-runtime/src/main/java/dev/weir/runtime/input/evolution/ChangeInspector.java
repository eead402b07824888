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
import dev.weir.runtime.input.format.value.FieldDefault;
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

/** Reads an {@link ObservedSchema.TableChange} from a message of a mirrored table, without decoding its row. */
record ChangeInspector(MessageReader values, boolean enveloped, boolean hasTopics) {
    private static final Logger LOG = LoggerFactory.getLogger(ChangeInspector.class);
    private static final ObjectReader TREES =
            Json.MAPPER.reader().without(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

    /** Files have no topic, and count as the changes of one table. */
    String topicOf(Message message) {
        return hasTopics ? message.topic() : "";
    }

    /** The stated defaults of the fields {@code withDefaults} are compared with the record's values. */
    ObservedSchema.TableChange of(Message message, StructType messageSchema, List<StructField> withDefaults) {
        LogPosition position = LogPosition.UNKNOWN;
        boolean snapshot = false;
        Set<String> truncated = Set.of();
        try (JsonParser tokens = values.tokensOf(message.payload())) {
            if (enveloped) {
                Envelope<Set<String>> envelope = Envelope.read(tokens, row -> truncatedIn(row, withDefaults), null);
                position = envelope.position();
                snapshot = "r".equals(envelope.op());
                truncated = requireNonNullElse(envelope.after(), Set.of());
            } else {
                truncated = truncatedIn(tokens, withDefaults);
            }
        } catch (IOException e) {
            LOG.debug("The message at {} cannot be read to its end, and is left to the decoder", message.place(), e);
        }
        var at = new ChangePosition(position, message.timestampMicros(), message.partition(), message.offset());
        return new ObservedSchema.TableChange(topicOf(message), at, snapshot, isFromPostgres(messageSchema), truncated);
    }

    /** Describes the message as if it came after every alteration. */
    ObservedSchema.TableChange asLatest(Message message, StructType messageSchema) {
        return new ObservedSchema.TableChange(
                topicOf(message), ChangePosition.LAST, false, isFromPostgres(messageSchema), Set.of());
    }

    private static boolean isFromPostgres(StructType messageSchema) {
        return DeclaredSchema.declares(messageSchema, "source.lsn")
                && DeclaredSchema.declares(messageSchema, "source.txId");
    }

    /** Finds the fields whose value extends their default. Of {@code 'it''s'} or {@code 'no-' || n}, Debezium states only the start. */
    private static Set<String> truncatedIn(JsonParser row, List<StructField> fields) throws IOException {
        if (fields.isEmpty()) {
            row.skipChildren();
            return Set.of();
        }
        JsonNode values = TREES.readTree(row);
        return fields.stream()
                .filter(field -> {
                    String otherwise = requireNonNull(Declaration.of(field).otherwise());
                    String value = FieldDefault.quoted(values.path(field.name()).asText());
                    return !value.equals(otherwise) && value.startsWith(otherwise.substring(0, otherwise.length() - 1));
                })
                .map(StructField::name)
                .collect(toSet());
    }
}
