package dev.weir.runtime.cli.kubectl;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.DriverContract;
import dev.weir.api.Json;
import dev.weir.api.status.PodDefaults;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;

/** A short-lived pod that mounts a pipeline's volume as its driver would. It only waits for commands, whose output stays out of the pod's log. */
final class HelperPod implements AutoCloseable {
    static final String CONTAINER = "driver";

    private static final String POD = """
            {"apiVersion": "v1", "kind": "Pod", "metadata": {"generateName": %1$s},
             "spec": {"restartPolicy": "Never", "activeDeadlineSeconds": %5$d, "terminationGracePeriodSeconds": 1,
               "automountServiceAccountToken": false, "enableServiceLinks": false,
               "securityContext": {"runAsNonRoot": true, "seccompProfile": {"type": "RuntimeDefault"}},
               "volumes": [{"name": "data", "persistentVolumeClaim": {"claimName": %2$s, "readOnly": true}}],
               "containers": [{"name": "driver", "image": %3$s, "command": ["sleep", "%5$d"],
                 "resources": {"requests": {"cpu": "10m"}, "limits": {"memory": "64Mi"}},
                 "volumeMounts": [{"name": "data", "mountPath": "%4$s", "readOnly": true}],
                 "securityContext": {"allowPrivilegeEscalation": false, "capabilities": {"drop": ["ALL"]}}}]}}""";

    private final Kubectl kubectl;
    private final String name;

    /** Returns once the pod runs. */
    HelperPod(Kubectl kubectl, ObjectNode manifest) {
        this.kubectl = kubectl;
        this.name = kubectl.run(manifest.toString(), "create", "--filename=-", "--output=name")
                .strip();
        try {
            kubectl.run("", "wait", name, "--for=condition=Ready", "--timeout=2m");
        } catch (KubectlException e) {
            close();
            throw e;
        }
    }

    String name() {
        return name;
    }

    static ObjectNode manifest(String pipeline, RemotePipeline.View view, Duration lifetime) {
        String image = view.rawStatus().at("/rollout/image").asText();
        if (image.isEmpty()) {
            throw new KubectlException(pipeline + " has not had a driver yet.", true);
        }
        JsonNode template = view.spec().at("/driver/podTemplate/spec");
        String claim = view.spec().at("/checkpoint/claimName").asText(DriverContract.claimName(pipeline));
        try {
            var pod = (ObjectNode) Json.MAPPER.readTree(POD.formatted(
                    Json.write(pipeline + "-reader-"),
                    Json.write(claim),
                    Json.write(image),
                    DriverContract.VOLUME_PATH,
                    lifetime.toSeconds()));
            PodDefaults defaults =
                    requireNonNullElse(view.status().operatorStatus().podDefaults(), PodDefaults.NONE);
            if (!defaults.hasAssignedUser()) {
                pod.withObject("/spec/securityContext").put("runAsUser", DriverContract.USER);
            }
            // Merging appends to lists, as it does for the driver's pod template.
            Json.MAPPER.readerForUpdating(pod).readValue(defaults.template());
            ObjectNode own = template instanceof ObjectNode spec ? spec.deepCopy() : Json.MAPPER.createObjectNode();
            own.withObjectProperty("securityContext")
                    .retain("runAsUser", "runAsGroup", "supplementalGroups", "seLinuxOptions");
            own.retain("nodeSelector", "tolerations", "imagePullSecrets", "serviceAccountName", "securityContext");
            Json.MAPPER.readerForUpdating(pod.get("spec")).readValue(own);
            return pod;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() {
        kubectl.run("", "delete", name, "--wait=false");
    }
}
