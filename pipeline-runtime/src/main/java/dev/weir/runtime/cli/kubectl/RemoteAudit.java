package dev.weir.runtime.cli.kubectl;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.DriverContract;
import dev.weir.api.manifest.Manifests;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Health;
import dev.weir.api.validation.SpecReader;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Runs {@code weir audit} in a pod of its own. The pod has the driver's claims, Secrets and environment, and takes none of the driver's memory. */
public record RemoteAudit(RemotePipeline pipeline) {
    private static final String AUDIT = "cat > /tmp/pipeline.yaml && exec weir audit /tmp/pipeline.yaml --dir="
            + DriverContract.VOLUME_PATH + " --secrets=" + DriverContract.SECRETS_PATH + " \"$@\" 2>&1";
    private static final Pattern EXIT = Pattern.compile("command terminated with exit code ([123])$");

    /** Returns the audit's exit code. The given Secret is mounted beside the pipeline's own. */
    public int run(OutputStream out, List<String> options, Optional<String> secret) {
        RemotePipeline.View view = pipeline.get();
        Kubectl kubectl = pipeline.kubectl();
        try (var pod = new HelperPod(kubectl, manifest(view, secret))) {
            kubectl.exec(pod.name(), AUDIT, options, Manifests.write(pipeline.name(), view.spec()), out);
            return Health.READY.exitCode();
        } catch (KubectlException e) {
            Matcher exit = EXIT.matcher(String.valueOf(e.getMessage()));
            if (!exit.find()) {
                throw e;
            }
            return Integer.parseInt(exit.group(1));
        }
    }

    private ObjectNode manifest(RemotePipeline.View view, Optional<String> extraSecret) {
        PipelineSpec spec = SpecReader.read(view.spec());
        ObjectNode pod = HelperPod.manifest(pipeline.name(), view, Duration.ofHours(12));
        var container = (ObjectNode) pod.at("/spec/containers/0");
        container
                .withObject("/resources/limits")
                .put("memory", spec.driver().resources().memoryLimit());
        mount(pod, "/tmp").putObject("emptyDir");
        spec.otherClaims().values().stream()
                .distinct()
                .forEach(claim -> mount(
                                pod, DriverContract.VOLUME_PATH + "/" + DriverContract.CLAIMS_FOLDER + "/" + claim)
                        .putObject("persistentVolumeClaim")
                        .put("claimName", claim)
                        .put("readOnly", true));
        Stream.concat(spec.secretNames().stream(), extraSecret.stream())
                .distinct()
                .forEach(secret -> mount(pod, DriverContract.SECRETS_PATH + "/" + secret)
                        .putObject("secret")
                        .put("secretName", secret)
                        .put("optional", true));
        JsonNode template = view.spec().at("/driver/podTemplate");
        template.at("/spec/volumes").forEach(pod.withArray("/spec/volumes")::add);
        template.at("/spec/containers")
                .valueStream()
                .filter(own -> own.path("name").asText().equals(HelperPod.CONTAINER))
                .forEach(own -> List.of("env", "envFrom", "volumeMounts")
                        .forEach(list -> own.path(list).forEach(container.withArrayProperty(list)::add)));
        // The pod runs on the driver's node, because a claim may be ReadWriteOnce.
        pipeline.runningDriver()
                .ifPresent(driver -> pod.withArray(
                                "/spec/affinity/nodeAffinity/requiredDuringSchedulingIgnoredDuringExecution/nodeSelectorTerms")
                        .removeAll()
                        .addObject()
                        .putArray("matchFields")
                        .addObject()
                        .put("key", "metadata.name")
                        .put("operator", "In")
                        .putArray("values")
                        .add(driver.at("/spec/nodeName")));
        return pod;
    }

    /** Mounts a new volume, and returns it so that the caller can set its source. */
    private static ObjectNode mount(ObjectNode pod, String path) {
        String name = "audit-" + pod.at("/spec/volumes").size();
        pod.withArray("/spec/containers/0/volumeMounts")
                .addObject()
                .put("name", name)
                .put("mountPath", path);
        return pod.withArray("/spec/volumes").addObject().put("name", name);
    }
}
