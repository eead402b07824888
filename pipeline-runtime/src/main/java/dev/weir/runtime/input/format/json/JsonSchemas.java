package dev.weir.runtime.input.format.json;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.runtime.input.format.registry.SchemaRegistry;
import dev.weir.runtime.input.format.value.SourceType;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/** Converts the types of a JSON Schema to a Kafka Connect schema. It uses the hints that Confluent's converter leaves in a JSON Schema. */
final class JsonSchemas {
    private static final int MAX_NODES = 20_000;
    private static final Map<String, String> FORMATS =
            Map.of("date-time", "timestamp-micros", "date", "date", "uuid", "uuid");
    private static final Map<String, String> PLAIN =
            Map.of("integer", "int64", "number", "double", "boolean", "boolean");

    private final Map<String, JsonNode> documents = new HashMap<>();
    private final Set<JsonNode> enclosing = Collections.newSetFromMap(new IdentityHashMap<>());
    private int nodes;

    private JsonSchemas() {}

    /** Converts the last schema, which may refer to the others. */
    static JsonNode asConnect(List<SchemaRegistry.Text> texts) throws IOException {
        var schemas = new JsonSchemas();
        for (SchemaRegistry.Text text : texts) {
            schemas.documents.put(text.name(), Json.MAPPER.readTree(text.schema()));
        }
        JsonNode root = requireNonNull(schemas.documents.get(""));
        return schemas.convert(root, root);
    }

    private ObjectNode convert(JsonNode schema, JsonNode document) throws IOException {
        if (++nodes > MAX_NODES) {
            throw new IOException("it has more than the limit of " + MAX_NODES + " types");
        }
        if (enclosing.size() > 3 * SourceType.MAX_DEPTH || !enclosing.add(schema)) {
            return typed("struct");
        }
        try {
            if (schema.has("$ref")) {
                return referred(schema.get("$ref").asText(), document);
            }
            List<ObjectNode> parts = new ArrayList<>();
            if (schema.has("type") || schema.has("properties") || schema.has("enum")) {
                parts.add(own(schema, document));
            }
            for (String keyword : List.of("allOf", "oneOf", "anyOf")) {
                for (JsonNode part : schema.path(keyword)) {
                    if (!part.path("type").asText().equals("null")) {
                        parts.add(convert(part, document));
                    }
                }
            }
            return combined(parts);
        } finally {
            enclosing.remove(schema);
        }
    }

    /** A reference is never fetched from the address that it may name. */
    private ObjectNode referred(String reference, JsonNode document) throws IOException {
        String name = StringUtils.substringBefore(reference, "#");
        String pointer = StringUtils.substringAfter(reference, "#");
        JsonNode target = name.isEmpty() ? document : documents.get(name);
        return target == null || !(pointer.isEmpty() || pointer.startsWith("/"))
                ? typed("string")
                : convert(target.at(pointer), target);
    }

    /** Merges the parts of a schema. Objects contribute all their fields, and of two with one name the first wins. Other types that differ become text. */
    private static ObjectNode combined(List<ObjectNode> parts) {
        if (parts.stream().distinct().count() == 1) {
            return parts.get(0);
        }
        if (parts.isEmpty()
                || !parts.stream().allMatch(part -> part.path("type").asText().equals("struct"))) {
            return typed(parts.size() < 2 ? "string" : ConnectTypes.UNION);
        }
        Map<String, JsonNode> fields = new LinkedHashMap<>();
        parts.forEach(part -> part.path("fields")
                .forEach(field -> fields.putIfAbsent(field.path("field").asText(), field)));
        ObjectNode struct = typed("struct");
        struct.putArray("fields").addAll(fields.values());
        return struct;
    }

    private ObjectNode own(JsonNode schema, JsonNode document) throws IOException {
        List<String> types = (schema.path("type").isArray()
                        ? schema.get("type").valueStream()
                        : Stream.ofNullable(schema.get("type")))
                .map(JsonNode::asText)
                .filter(type -> !type.equals("null"))
                .toList();
        String type = types.size() == 1
                ? types.get(0)
                : schema.has("properties") ? "object" : types.isEmpty() ? "string" : ConnectTypes.UNION;
        ObjectNode converted = switch (type) {
            case "object" -> object(schema, document);
            case "array" -> typed("array").set("items", convert(schema.path("items"), document));
            default ->
                typed(schema.path("connect.type")
                        .asText(PLAIN.getOrDefault(type, type.equals(ConnectTypes.UNION) ? type : "string")));
        };
        String title = schema.path("title").asText();
        converted.put(
                "name",
                title.contains(".")
                        ? title
                        : type.equals("string")
                                ? FORMATS.getOrDefault(schema.path("format").asText(), "")
                                : "");
        return schema.has("connect.parameters")
                ? converted.set("parameters", schema.get("connect.parameters"))
                : converted;
    }

    private ObjectNode object(JsonNode schema, JsonNode document) throws IOException {
        if (schema.path("properties").isEmpty()
                && schema.path("additionalProperties").isObject()) {
            ObjectNode map = typed("map").set("keys", typed("string"));
            return map.set("values", convert(schema.get("additionalProperties"), document));
        }
        ObjectNode struct = typed("struct");
        ArrayNode fields = struct.putArray("fields");
        for (Map.Entry<String, JsonNode> property : schema.path("properties")
                .propertyStream()
                .sorted(Comparator.comparingInt(
                        each -> each.getValue().path("connect.index").asInt()))
                .toList()) {
            JsonNode declared = property.getValue();
            // Confluent's converter numbers each field, and makes an optional one a choice with null.
            fields.add(convert(declared, document)
                    .put("field", property.getKey())
                    .put("optional", !declared.has("connect.index") || declared.has("oneOf"))
                    .set(
                            "default",
                            Stream.concat(
                                            Stream.of(declared),
                                            declared.path("oneOf").valueStream())
                                    .map(choice -> choice.get("default"))
                                    .filter(Objects::nonNull)
                                    .findFirst()
                                    .orElse(null)));
        }
        return struct;
    }

    private static ObjectNode typed(String type) {
        return Json.MAPPER.createObjectNode().put("type", type);
    }
}
