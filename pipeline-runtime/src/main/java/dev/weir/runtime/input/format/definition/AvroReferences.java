package dev.weir.runtime.input.format.definition;

import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.weir.api.Json;
import dev.weir.runtime.input.format.registry.SchemaRegistry;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.apache.avro.AvroRuntimeException;
import org.apache.avro.Schema;

/** Parses an Avro schema with those that it refers to. Of two types with one name the first wins, as it did for the writer. */
public final class AvroReferences {
    private static final Set<String> NAMED = Set.of("record", "error", "enum", "fixed");

    public static final SchemaRegistry.Kind<Schema> KIND =
            new SchemaRegistry.Kind<>("avro", "Avro", Schema.class, AvroReferences::lastOf);

    private final Schema.Parser parser = parser();

    private AvroReferences() {}

    /** Returns a parser that skips the checks of names and defaults, which do not affect reading. */
    public static Schema.Parser parser() {
        return new Schema.Parser().setValidate(false).setValidateDefaults(false);
    }

    /** Returns the last schema. Each may use the types of those before it. */
    static Schema lastOf(List<SchemaRegistry.Text> schemas) throws IOException {
        var references = new AvroReferences();
        try {
            for (SchemaRegistry.Text referred : schemas.subList(0, schemas.size() - 1)) {
                references.parse(referred.schema());
            }
            return references.parse(schemas.get(schemas.size() - 1).schema());
        } catch (AvroRuntimeException e) {
            throw new IOException(e.getMessage(), e);
        }
    }

    private Schema parse(String schema) throws IOException {
        if (parser.getTypes().isEmpty()) {
            return parser.parse(schema);
        }
        return parser.parse(withoutRedefinitions(
                        Json.MAPPER
                                .reader()
                                .with(JsonReadFeature.ALLOW_JAVA_COMMENTS)
                                .readTree(schema),
                        "")
                .toString());
    }

    /** Replaces each definition of a type that is already defined with the type's name. */
    private JsonNode withoutRedefinitions(JsonNode type, String namespace) {
        if (type instanceof ArrayNode union) {
            for (int index = 0; index < union.size(); index++) {
                union.set(index, withoutRedefinitions(union.get(index), namespace));
            }
        } else if (type instanceof ObjectNode object) {
            String inner = namespace;
            if (NAMED.contains(object.path("type").asText())) {
                String fullName = fullName(object, namespace);
                if (parser.getTypes().containsKey(fullName)) {
                    return TextNode.valueOf(fullName);
                }
                inner = fullName.substring(0, Math.max(0, fullName.lastIndexOf('.')));
            }
            for (JsonNode field : object.path("fields")) {
                replaceIn(field, "type", inner);
            }
            replaceIn(object, "items", inner);
            replaceIn(object, "values", inner);
        }
        return type;
    }

    private void replaceIn(JsonNode holder, String key, String namespace) {
        if (holder instanceof ObjectNode object && object.has(key)) {
            object.set(key, withoutRedefinitions(object.get(key), namespace));
        }
    }

    private static String fullName(JsonNode type, String enclosing) {
        String name = type.path("name").asText();
        String namespace = type.path("namespace").asText(enclosing);
        return name.contains(".") || namespace.isEmpty() ? name : namespace + "." + name;
    }
}
