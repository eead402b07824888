package dev.weir.operator.observe;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.operator.model.StreamPipeline;
import io.fabric8.kubernetes.api.model.ManagedFieldsEntry;
import io.fabric8.kubernetes.api.model.ObjectMeta;

/**
 * Reads a resource's spec. The CRD of 0.1.0 stored the default {@code deadLetter.retention: 7d} in every resource, where it
 * stays after an upgrade. That value would delete dead letters unasked, so it counts only if the resource shows that
 * someone applied it.
 */
final class StoredSpec {
    private static final String OLD_DEFAULT = "7d";
    private static final String LAST_APPLIED = "kubectl.kubernetes.io/last-applied-configuration";

    private StoredSpec() {}

    static JsonNode of(StreamPipeline resource) {
        JsonNode spec = resource.getSpec();
        if (!spec.at("/deadLetter/retention").asText().equals(OLD_DEFAULT) || isWritten(resource.getMetadata())) {
            return spec;
        }
        ObjectNode asWritten = spec.deepCopy();
        asWritten.withObjectProperty("deadLetter").remove("retention");
        return asWritten;
    }

    private static boolean isWritten(ObjectMeta metadata) {
        return lastApplied(metadata).at("/spec/deadLetter").has("retention")
                || metadata.getManagedFields().stream().anyMatch(StoredSpec::appliedRetention);
    }

    private static JsonNode lastApplied(ObjectMeta metadata) {
        try {
            return Json.MAPPER.readTree(metadata.getAnnotations().getOrDefault(LAST_APPLIED, "{}"));
        } catch (JsonProcessingException e) {
            return MissingNode.getInstance();
        }
    }

    /** Only a server-side apply counts, because a manager that creates a resource in another way owns its defaults too. */
    private static boolean appliedRetention(ManagedFieldsEntry manager) {
        return "Apply".equals(manager.getOperation())
                && Json.MAPPER
                        .valueToTree(manager)
                        .at("/fieldsV1/f:spec/f:deadLetter")
                        .has("f:retention");
    }
}
