package dev.weir.api.validation;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Crd;
import java.util.List;

/** Refuses the fields that no pod template may set on any cluster. The operator checks the chart's own policy. */
record TemplateRules(Problems problems, String path, String container) {
    private static final List<String> OWN_POD_FIELDS = List.of("restartPolicy", "activeDeadlineSeconds");
    private static final List<String> OWN_CONTAINER_FIELDS =
            List.of("command", "args", "terminationMessagePath", "terminationMessagePolicy");

    void check(JsonNode template) {
        problems.addUnknownFields(path + ".", template, List.of("metadata", "spec"));
        problems.addUnknownFields(path + ".metadata.", template.path("metadata"), List.of("labels", "annotations"));
        for (String kind : List.of("labels", "annotations")) {
            template.path("metadata")
                    .path(kind)
                    .forEachEntry((name, value) -> problems.addIf(
                            name.startsWith(Crd.GROUP + "/") || name.equals("app.kubernetes.io/name"),
                            path + ".metadata." + kind + "." + name,
                            "is set by Weir; remove it"));
        }
        JsonNode spec = template.path("spec");
        OWN_POD_FIELDS.forEach(
                field -> problems.addIf(spec.has(field), path + ".spec." + field, "is set by Weir; remove it"));
        JsonNode containers = spec.path("containers");
        problems.addIf(
                !containers.isMissingNode() && !containers.isArray(), path + ".spec.containers", "must be a list");
        for (int index = 0; containers.isArray() && index < containers.size(); index++) {
            container(path + ".spec.containers[" + index + "]", containers.get(index));
        }
    }

    private void container(String field, JsonNode given) {
        problems.addIf(
                !given.path("name").asText().equals(container),
                field + ".name",
                "must be " + container + "; a sidecar belongs in initContainers, with restartPolicy Always");
        problems.addIf(given.has("image"), field + ".image", "is set by spec.image; use that");
        problems.addIf(
                given.has("resources"), field + ".resources", "is set by resources, beside podTemplate; use that");
        OWN_CONTAINER_FIELDS.forEach(
                own -> problems.addIf(given.has(own), field + "." + own, "is set by Weir; remove it"));
    }
}
