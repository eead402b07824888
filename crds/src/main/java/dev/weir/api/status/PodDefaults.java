package dev.weir.api.status;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the chart adds to every pod of a pipeline. It is in the status for {@code kubectl weir}, whose user need not be
 * able to read the chart's values.
 *
 * @param assignedUser true if the cluster chooses the user and group of each pod
 */
public record PodDefaults(
        @Nullable List<String> imagePullSecrets,
        @Nullable Map<String, String> labels,
        @Nullable Map<String, String> annotations,
        @Nullable List<JsonNode> tolerations,
        @Nullable Map<String, String> nodeSelector,
        @Nullable String priorityClassName,
        @Nullable Boolean assignedUser) {
    public static final PodDefaults NONE = new PodDefaults(null, null, null, null, null, null, null);

    public boolean hasAssignedUser() {
        return Boolean.TRUE.equals(assignedUser);
    }

    /** These defaults as a pod template, without {@code assignedUser}. */
    public ObjectNode template() {
        ObjectNode template = Json.MAPPER.createObjectNode();
        ObjectNode own = Json.MAPPER.valueToTree(this);
        template.set("metadata", own.deepCopy().retain("labels", "annotations"));
        ObjectNode spec = own.retain("tolerations", "nodeSelector", "priorityClassName");
        if (imagePullSecrets != null) {
            imagePullSecrets.forEach(name ->
                    spec.withArrayProperty("imagePullSecrets").addObject().put("name", name));
        }
        template.set("spec", spec);
        return template;
    }
}
