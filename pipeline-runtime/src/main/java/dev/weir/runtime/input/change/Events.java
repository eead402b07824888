package dev.weir.runtime.input.change;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slices;
import dev.weir.runtime.input.source.Source;
import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/** Reads what Debezium's messages say beside their rows. One that cannot be read gives a missing node. */
public record Events(Format format) implements Serializable {

    /** So many offsets are read at a partition's end, because the last few may hold only a tombstone and transaction markers. */
    public static final int LAST_OFFSETS = 5;

    /** Where a table's changes come from. The connector's name is its {@code topic.prefix}. */
    public record Origin(String connector, String schema, String table) implements Serializable {
        /** Of an event's {@code source}. */
        public static Optional<Origin> of(JsonNode source) {
            return Optional.of(source)
                    .filter(given -> given.hasNonNull("name") && given.hasNonNull("table"))
                    .map(given -> new Origin(
                            given.get("name").asText(),
                            given.path(given.hasNonNull("schema") ? "schema" : "db")
                                    .asText(),
                            given.get("table").asText()));
        }

        /** Whether this is the name that Debezium gives the table's own topic. */
        public boolean names(String topic) {
            return topic.startsWith(connector + ".") && topic.endsWith("." + qualified());
        }

        public String qualified() {
            return schema + "." + table;
        }
    }

    /** Gives a function for one task, which keeps these fields of each message. */
    public Function<Message, JsonNode> reader(Set<String> fields) {
        MessageReader messages = format.messages().orElse(null);
        return message -> {
            try (JsonParser tokens =
                    messages == null || message.value() == null ? null : messages.tokensOf(message.payload())) {
                return tokens == null || !tokens.isExpectedStartObjectToken()
                        ? MissingNode.getInstance()
                        : fieldsOf(tokens, fields);
            } catch (IOException e) {
                return MissingNode.getInstance();
            }
        };
    }

    private static JsonNode fieldsOf(JsonParser tokens, Set<String> wanted) throws IOException {
        ObjectNode found = Json.MAPPER.createObjectNode();
        for (String name = tokens.nextFieldName(); name != null; name = tokens.nextFieldName()) {
            tokens.nextToken();
            if (wanted.contains(name)) {
                found.set(name, Json.MAPPER.<JsonNode>readTree(tokens));
            } else {
                tokens.skipChildren();
            }
        }
        return found;
    }

    /** These fields of every message between the offsets. */
    public List<JsonNode> read(Source source, Offsets from, Offsets until, Set<String> fields) throws IOException {
        Function<Message, JsonNode> reader = reader(fields);
        return Slices.map(source.slices(from, until), reader::apply);
    }

    /** The {@code source} of the last few events in each partition. */
    public List<JsonNode> lastSources(Source source, AvailableOffsets available) throws IOException {
        return read(source, available.within(available.ends(), -LAST_OFFSETS), available.ends(), Set.of("source"))
                .stream()
                .map(event -> event.path("source"))
                .toList();
    }

    /** As the topic's last events say. If it has none, as its name does, which is {@code PREFIX.SCHEMA.TABLE} by default. */
    public Origin originOf(Source source, String topic) throws IOException {
        List<String> parts = List.of(topic.split("\\."));
        int schema = Math.max(0, parts.size() - 2);
        return lastSources(source, source.availableOffsets()).stream()
                .flatMap(event -> Origin.of(event).stream())
                .findFirst()
                .orElse(new Origin(
                        String.join(".", parts.subList(0, schema)),
                        parts.size() > 1 ? parts.get(schema) : "public",
                        parts.get(parts.size() - 1)));
    }
}
