package dev.weir.runtime.cli.testing;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.input.schema.Structs;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;

/** An expected row names some fields of each struct, at any depth. An array or a map is given whole. */
final class NamedFields {
    private NamedFields() {}

    /** The dotted name of each field that the type lacks, with a remedy. */
    static Stream<String> unknownIn(JsonNode given, DataType type, String prefix) {
        if (type instanceof StructType struct) {
            return given.propertyStream()
                    .flatMap(named -> Structs.find(struct, named.getKey())
                            .map(field -> unknownIn(named.getValue(), field.dataType(), prefix + field.name() + "."))
                            .orElseGet(() -> Stream.of(prefix + named.getKey() + "; "
                                    + Suggestions.remedy(named.getKey(), List.of(struct.fieldNames())))));
        }
        return given.valueStream().flatMap(each -> unknownIn(each, elementOf(type), prefix));
    }

    /** What is left of a normalized value without the fields that the given one does not name. */
    static JsonNode retain(JsonNode given, JsonNode whole, DataType type) {
        if (!given.isContainerNode() || given.getNodeType() != whole.getNodeType()) {
            return whole;
        }
        if (whole.isArray()) {
            ArrayNode elements = JsonNodeFactory.instance.arrayNode();
            whole.forEach(each -> elements.add(retain(given.path(elements.size()), each, elementOf(type))));
            return elements;
        }
        ObjectNode kept = JsonNodeFactory.instance.objectNode();
        if (type instanceof StructType struct) {
            given.forEachEntry((name, value) -> Structs.find(struct, name)
                    .filter(field -> whole.has(field.name()))
                    .ifPresent(
                            field -> kept.set(field.name(), retain(value, whole.get(field.name()), field.dataType()))));
        } else {
            whole.forEachEntry((key, value) -> kept.set(key, retain(given.path(key), value, elementOf(type))));
        }
        return kept;
    }

    private static DataType elementOf(DataType type) {
        return type instanceof ArrayType array
                ? array.elementType()
                : type instanceof MapType map ? map.valueType() : type;
    }
}
