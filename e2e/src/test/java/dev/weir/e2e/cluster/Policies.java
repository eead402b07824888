package dev.weir.e2e.cluster;

import dev.weir.api.Json;

/** Admission policies for the pods of one test's namespace, for {@link ClusterTest#applyToCluster}. */
final class Policies {
    static final String PLAIN_POD = """
            {apiVersion: v1, kind: Pod, metadata: {name: probe}, spec: {
              securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}},
              containers: [{name: probe, image: localhost/pause:1, securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}}]}}""";

    private static final String POLICY = """
            apiVersion: admissionregistration.k8s.io/v1
            kind: %1$sAdmissionPolicy
            metadata: {name: NS}
            spec:
              matchConstraints:
                namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: NS}}
                resourceRules: [{apiGroups: [""], apiVersions: [v1], resources: [pods], operations: [CREATE]}]
              %2$s
            ---
            apiVersion: admissionregistration.k8s.io/v1
            kind: %1$sAdmissionPolicyBinding
            metadata: {name: NS}
            spec: {policyName: NS%3$s}
            """;

    private Policies() {}

    static String validating(String expression, String message) {
        return POLICY.formatted(
                "Validating",
                "validations: [{expression: %s, message: %s}]".formatted(Json.write(expression), message),
                ", validationActions: [Deny]");
    }

    /** Takes a CEL list of JSON patches. */
    static String mutating(String patches) {
        return POLICY.formatted(
                "Mutating",
                "reinvocationPolicy: Never\n  mutations: [{patchType: JSONPatch, jsonPatch: {expression: %s}}]"
                        .formatted(Json.write(patches)),
                "");
    }
}
