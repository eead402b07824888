package dev.weir.api;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.introspect.BeanPropertyDefinition;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Reason;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Holds the CRD's YAML and the records together. */
class CrdTest {
    @Test
    void theSpecRecordsHaveExactlyTheCrdsFields() {
        assertSameShape("spec", Crd.specSchema(), Json.MAPPER.constructType(PipelineSpec.class));
    }

    @Test
    void theStatusRecordsHaveExactlyTheCrdsFields() {
        assertSameShape("status", Crd.statusSchema(), Json.MAPPER.constructType(PipelineStatus.class));
    }

    @Test
    void everyKindOfSinkHasAFieldAndIsInTheRuleThatAsksForOne() {
        JsonNode sink = Crd.specSchema().at("/properties/sink");
        List<String> fields =
                Stream.of(SinkSpec.Type.values()).map(SinkSpec.Type::field).toList();

        assertThat(sink.get("properties")
                        .propertyStream()
                        .filter(field -> field.getValue().path("type").asText().equals("object"))
                        .map(Map.Entry::getKey))
                .containsExactlyInAnyOrderElementsOf(fields);
        assertThat(fields)
                .allSatisfy(field -> assertThat(
                                sink.at("/x-kubernetes-validations/0/rule").asText())
                        .contains("has(self." + field + ")"));
    }

    private static void assertSameShape(String path, JsonNode schema, JavaType type) {
        String kind = schema.path("type").asText();
        if (type.isCollectionLikeType()) {
            assertThat(kind).as(path).isEqualTo("array");
            assertSameShape(path + "[]", schema.get("items"), type.getContentType());
        } else if (type.isMapLikeType()) {
            assertSameShape(path + ".*", schema.get("additionalProperties"), type.getContentType());
        } else if (type.isRecordType()) {
            Map<String, JavaType> fields = fieldsOf(type);
            assertThat(schema.path("properties").fieldNames())
                    .toIterable()
                    .as(path)
                    .containsExactlyInAnyOrderElementsOf(fields.keySet());
            fields.forEach((name, field) -> {
                JsonNode child = schema.get("properties").get(name);
                assertThat(child.path("description").asText())
                        .as("description of %s.%s", path, name)
                        .isNotBlank();
                assertSameShape(path + "." + name, child, field);
            });
        } else if (type.isEnumType() && !type.hasRawClass(Reason.class)) {
            assertThat(schema.get("enum"))
                    .as(path)
                    .isEqualTo(Json.MAPPER.valueToTree(type.getRawClass().getEnumConstants()));
        } else if (!kind.isEmpty()) {
            assertThat(kind)
                    .as(path)
                    .isEqualTo(
                            switch (type.getRawClass().getSimpleName()) {
                                case "int", "long", "Integer", "Long" -> "integer";
                                case "boolean", "Boolean" -> "boolean";
                                case "JsonNode" -> "object";
                                default -> "string";
                            });
        }
    }

    private static Map<String, JavaType> fieldsOf(JavaType type) {
        Map<String, JavaType> fields = new HashMap<>();
        for (BeanPropertyDefinition property :
                Json.MAPPER.getSerializationConfig().introspect(type).findProperties()) {
            if (property.getAccessor().hasAnnotation(JsonUnwrapped.class)) {
                fields.putAll(fieldsOf(property.getPrimaryType()));
            } else {
                fields.put(property.getName(), property.getPrimaryType());
            }
        }
        return fields;
    }
}
