package dev.weir.e2e.services;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;

/** The test cluster, through the real kubectl and helm. It works only under {@code e2e/cluster exec}. */
public record Cluster(String namespace) {
    public static String nodeAddress() {
        return requireNonNull(System.getenv("WEIR_NODE_IP"), "run this under e2e/cluster exec");
    }

    /** A new namespace that enforces the restricted Pod Security level. */
    public static Cluster newNamespace(String prefix) {
        var cluster = new Cluster(prefix + "-" + UUID.randomUUID().toString().substring(0, 5));
        cluster.apply("""
                apiVersion: v1
                kind: Namespace
                metadata: {name: %s, labels: {pod-security.kubernetes.io/enforce: restricted}}
                """.formatted(cluster.namespace));
        return cluster;
    }

    public String kubectl(String... arguments) {
        return Child.output(command("kubectl", arguments), "");
    }

    public Child.Result tryKubectl(String input, String... arguments) {
        return Child.run(command("kubectl", arguments), input);
    }

    public String helm(String... arguments) {
        return Child.output(command("helm", arguments), "");
    }

    public String apply(String yaml) {
        return Child.output(command("kubectl", "apply", "-f", "-"), yaml);
    }

    public String apply(PipelineYaml pipeline) {
        return apply(pipeline.text(namespace));
    }

    /** An object as JSON, or a missing node if there is none. */
    public JsonNode get(String kind, String name) {
        return ApiServer.shared().get(pathOf(kind) + "/" + name);
    }

    /** As in any list of the API's, the objects lack their {@code apiVersion} and {@code kind}. */
    public List<JsonNode> list(String kind, String label) {
        return ApiServer.shared()
                .get(pathOf(kind) + "?labelSelector=" + URLEncoder.encode(label, UTF_8))
                .path("items")
                .valueStream()
                .toList();
    }

    private String pathOf(String kind) {
        String path = switch (kind) {
            case "configmap", "pod", "serviceaccount" -> "/api/v1/namespaces/%s/" + kind + "s";
            case "pvc" -> "/api/v1/namespaces/%s/persistentvolumeclaims";
            case "node" -> "/api/v1/nodes";
            case "pv" -> "/api/v1/persistentvolumes";
            case "deployment" -> "/apis/apps/v1/namespaces/%s/deployments";
            case "lease" -> "/apis/coordination.k8s.io/v1/namespaces/%s/leases";
            case "sp" -> "/apis/weir.dev/v1alpha1/namespaces/%s/streampipelines";
            default -> throw new IllegalArgumentException("the path of a " + kind + " is not known; add it");
        };
        return path.formatted(namespace);
    }

    /** Gives a port on the node a Service's name in this namespace. */
    public void expose(String name, int servicePort, int nodePort) {
        apply("""
                apiVersion: v1
                kind: Service
                metadata: {name: %1$s}
                spec: {ports: [{port: %2$d}]}
                ---
                apiVersion: discovery.k8s.io/v1
                kind: EndpointSlice
                metadata: {name: %1$s, labels: {kubernetes.io/service-name: %1$s}}
                addressType: IPv4
                ports: [{port: %3$d, name: ""}]
                endpoints: [{addresses: [%4$s]}]
                """.formatted(name, servicePort, nodePort, nodeAddress()));
    }

    /** The name of the operator's pod that holds the lease in this namespace, or empty. */
    public String leader() {
        return get("lease", "weir-operator").at("/spec/holderIdentity").asText();
    }

    /** The id by which containerd knows a pod's container. */
    public static String containerOf(JsonNode pod) {
        return pod.at("/status/containerStatuses")
                .valueStream()
                .filter(container -> Set.of("driver", "executor", "operator")
                        .contains(container.get("name").asText()))
                .map(container -> container.path("containerID").asText().replace("containerd://", ""))
                .findFirst()
                .orElse("");
    }

    /** The node's folder behind a claim. */
    public Path folderOf(String claim) {
        return Path.of(get("pv", get("pvc", claim).at("/spec/volumeName").asText())
                .at("/spec/local/path")
                .asText());
    }

    private List<String> command(String program, String... arguments) {
        return Stream.concat(Stream.of(program, "--namespace", namespace), Arrays.stream(arguments))
                .toList();
    }
}
