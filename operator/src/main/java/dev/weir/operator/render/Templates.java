package dev.weir.operator.render;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.validation.InvalidSpecException;
import io.fabric8.kubernetes.api.model.Pod;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Merges a user's template into a pod. Mappings are merged, lists are appended to, and the template's container is merged
 * into the pod's.
 */
final class Templates {
    private Templates() {}

    static Pod apply(Pod pod, @Nullable JsonNode template, String field) {
        if (template == null) {
            return pod;
        }
        ObjectNode merged = Json.MAPPER.valueToTree(pod);
        ObjectNode overlay = template.deepCopy();
        if (overlay.get("spec") instanceof ObjectNode spec && spec.has("containers")) {
            spec.remove("containers")
                    .forEach(container -> merge((ObjectNode) merged.at("/spec/containers/0"), container));
        }
        merge(merged, overlay);
        try {
            return Json.MAPPER.treeToValue(merged, Pod.class);
        } catch (JsonProcessingException | IllegalArgumentException e) {
            String place = e instanceof JsonMappingException wrong
                    ? wrong.getPath().stream()
                            .map(JsonMappingException.Reference::getFieldName)
                            .filter(Objects::nonNull)
                            .collect(joining("."))
                    : "a field";
            throw new InvalidSpecException(
                    field, "has a value of the wrong type in " + place + "; see kubectl explain pod");
        }
    }

    private static void merge(ObjectNode target, JsonNode overlay) {
        overlay.forEachEntry((name, value) -> {
            JsonNode own = target.get(name);
            if (own instanceof ObjectNode mapping && value.isObject()) {
                merge(mapping, value);
            } else if (own instanceof ArrayNode list && value instanceof ArrayNode more) {
                list.addAll(more);
            } else if (!value.isNull()) {
                // A null is ignored, because it would remove one of the pod's security settings.
                target.set(name, value);
            }
        });
    }
}
