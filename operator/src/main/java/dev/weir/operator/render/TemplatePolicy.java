package dev.weir.operator.render;

import static java.util.stream.Collectors.toSet;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.Problems;
import dev.weir.api.validation.Suggestions;
import dev.weir.operator.model.ChartPolicy;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Limits pod templates to the restricted Pod Security level and to the chart's service accounts, unless the chart makes
 * them unrestricted.
 */
public record TemplatePolicy(ChartPolicy policy, Problems problems) {
    private static final String REMEDY = "; remove it, or have the chart's podTemplates.unrestricted set";
    private static final Set<String> POD = Set.of(
            "affinity",
            "nodeSelector",
            "tolerations",
            "topologySpreadConstraints",
            "priorityClassName",
            "preemptionPolicy",
            "schedulerName",
            "schedulingGates",
            "readinessGates",
            "runtimeClassName",
            "resourceClaims",
            "os",
            "hostUsers",
            "terminationGracePeriodSeconds",
            "dnsConfig",
            "dnsPolicy",
            "hostAliases",
            "hostname",
            "subdomain",
            "enableServiceLinks",
            "shareProcessNamespace",
            "imagePullSecrets",
            "serviceAccountName",
            "securityContext",
            "volumes",
            "containers",
            "initContainers");
    private static final Set<String> CONTAINER = Set.of(
            "name",
            "env",
            "envFrom",
            "volumeMounts",
            "imagePullPolicy",
            "lifecycle",
            "resizePolicy",
            "securityContext");
    private static final Set<String> INIT_CONTAINER = Stream.concat(
                    CONTAINER.stream(),
                    Stream.of(
                            "image",
                            "command",
                            "args",
                            "workingDir",
                            "resources",
                            "restartPolicy",
                            "ports",
                            "startupProbe",
                            "livenessProbe",
                            "readinessProbe",
                            "terminationMessagePolicy"))
            .collect(toSet());
    private static final Set<String> VOLUME = Set.of(
            "name",
            "configMap",
            "secret",
            "emptyDir",
            "persistentVolumeClaim",
            "ephemeral",
            "downwardAPI",
            "csi",
            "projected",
            "image");

    public void check(PipelineSpec spec) {
        if (!policy.unrestricted()) {
            Optional.ofNullable(spec.driver().podTemplate())
                    .ifPresent(template -> check("spec.driver.podTemplate", template));
            Optional.ofNullable(spec.executors().podTemplate())
                    .ifPresent(template -> check("spec.executors.podTemplate", template));
        }
    }

    private void check(String root, JsonNode template) {
        String path = root + ".spec";
        JsonNode spec = template.path("spec");
        checkFields(path, spec, POD);
        checkItems(path + ".containers", spec.path("containers"), CONTAINER);
        checkItems(path + ".initContainers", spec.path("initContainers"), INIT_CONTAINER);
        checkItems(path + ".volumes", spec.path("volumes"), VOLUME);
        new RestrictedPodSecurity((field, what) -> problems.add(field, what + REMEDY)).check(path, spec);
        for (int index = 0; index < spec.path("volumes").size(); index++) {
            JsonNode sources = spec.path("volumes").path(index).at("/projected/sources");
            problems.addIf(
                    !spec.has("serviceAccountName")
                            && sources.valueStream()
                                    .anyMatch(source ->
                                            source.has("serviceAccountToken") || source.has("podCertificate")),
                    path + ".volumes[" + index + "].projected",
                    "would prove the identity of the namespace's default account; set serviceAccountName to one from the chart's podTemplates.serviceAccounts");
        }
        problems.addIf(
                spec.path("priorityClassName").asText().startsWith("system-"),
                path + ".priorityClassName",
                "is a class of the system" + REMEDY);
        problems.addIf(
                spec.has("serviceAccountName")
                        && !policy.serviceAccounts()
                                .contains(spec.get("serviceAccountName").asText()),
                path + ".serviceAccountName",
                "is not allowed on this cluster; remove it, or have it added to the chart's podTemplates.serviceAccounts");
        template.at("/metadata/annotations")
                .forEachEntry((name, value) -> problems.addIf(
                        name.contains(".security.") && name.contains("kubernetes.io/"),
                        root + ".metadata.annotations." + name,
                        "changes the pod's confinement" + REMEDY));
    }

    private void checkItems(String path, JsonNode list, Set<String> allowed) {
        for (int index = 0; index < list.size(); index++) {
            checkFields(path + "[" + index + "]", list.path(index), allowed);
        }
    }

    private void checkFields(String path, JsonNode object, Set<String> allowed) {
        object.forEachEntry((name, value) -> problems.addIf(
                !allowed.contains(name),
                path + "." + name,
                Suggestions.nearest(name, allowed)
                        .map(near -> "is not a field; did you mean " + near + "?")
                        .orElse("is not allowed on this cluster" + REMEDY)));
    }
}
