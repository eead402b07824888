package dev.weir.runtime.cli.kubectl;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.DriverContract;
import dev.weir.api.Json;
import dev.weir.api.spec.DeadLetterSpec;
import dev.weir.api.status.PodDefaults;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;

/** Prints the dead letters on a pipeline's claim: through its driver, or while none runs through a short-lived pod. */
public record VolumeReader(RemotePipeline pipeline) {
    /** A second Java would count against the driver's memory. A file may be pruned while this runs. */
    private static final String PRINT =
            "for file in \"$1\"/*.jsonl; do [ ! -f \"$file\" ] || cat \"$file\" || [ ! -e \"$file\" ] || exit 1; done";

    private static final String POD = """
            {"apiVersion": "v1", "kind": "Pod", "metadata": {"generateName": %1$s},
             "spec": {"restartPolicy": "Never", "activeDeadlineSeconds": 3600, "terminationGracePeriodSeconds": 1,
              "automountServiceAccountToken": false, "enableServiceLinks": false,
              "securityContext": {"runAsNonRoot": true, "seccompProfile": {"type": "RuntimeDefault"}},
              "volumes": [{"name": "data", "persistentVolumeClaim": {"claimName": %2$s, "readOnly": true}}],
              "containers": [{"name": "driver", "image": %3$s, "command": ["sleep", "3600"],
               "resources": {"requests": {"cpu": "10m"}, "limits": {"memory": "64Mi"}},
               "volumeMounts": [{"name": "data", "mountPath": "%4$s", "readOnly": true}],
               "securityContext": {"allowPrivilegeEscalation": false, "capabilities": {"drop": ["ALL"]}}}]}}""";

    public void printDeadLetters(RemotePipeline.View view, OutputStream out) {
        Kubectl kubectl = pipeline.kubectl();
        String folder = DriverContract.VOLUME_PATH + "/"
                + view.spec().at("/deadLetter/path").asText(DeadLetterSpec.DEFAULT_PATH);
        String driver = "pod/" + DriverContract.podName(pipeline.name());
        if (kubectl.json("get", driver, "--ignore-not-found", "--output=json")
                .at("/status/containerStatuses")
                .valueStream()
                .anyMatch(container -> container.path("name").asText().equals("driver")
                        && container.at("/state/running").isObject())) {
            print(driver, folder, out);
            return;
        }
        String reader = kubectl.run(readerPod(view), "create", "--filename=-", "--output=name")
                .strip();
        try {
            kubectl.run("", "wait", reader, "--for=condition=Ready", "--timeout=2m");
            print(reader, folder, out);
        } finally {
            kubectl.run("", "delete", reader, "--wait=false");
        }
    }

    private void print(String pod, String folder, OutputStream out) {
        pipeline.kubectl().stream("", out, "exec", pod, "--container=driver", "--", "sh", "-c", PRINT, "sh", folder);
    }

    private String readerPod(RemotePipeline.View view) {
        String image = view.rawStatus().at("/rollout/image").asText();
        if (image.isEmpty()) {
            throw new KubectlException(pipeline.name() + " has not had a driver yet.", true);
        }
        JsonNode template = view.spec().at("/driver/podTemplate/spec");
        String claim = view.spec().at("/checkpoint/claimName").asText(DriverContract.claimName(pipeline.name()));
        try {
            JsonNode pod = Json.MAPPER.readTree(POD.formatted(
                    Json.write(pipeline.name() + "-reader-"),
                    Json.write(claim),
                    Json.write(image),
                    DriverContract.VOLUME_PATH));
            PodDefaults defaults =
                    requireNonNullElse(view.status().supervision().podDefaults(), PodDefaults.NONE);
            if (!defaults.leavesUserToCluster()) {
                pod.withObject("/spec/securityContext").put("runAsUser", DriverContract.USER);
            }
            // Merging adds to lists, as a template does for the driver.
            Json.MAPPER.readerForUpdating(pod).readValue(defaults.template());
            ObjectNode own = template instanceof ObjectNode spec ? spec.deepCopy() : Json.MAPPER.createObjectNode();
            own.withObjectProperty("securityContext")
                    .retain("runAsUser", "runAsGroup", "supplementalGroups", "seLinuxOptions");
            own.retain("nodeSelector", "tolerations", "imagePullSecrets", "serviceAccountName", "securityContext");
            Json.MAPPER.readerForUpdating(pod.get("spec")).readValue(own);
            return pod.toString();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
