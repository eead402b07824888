package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Project;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Claims and namespaces that are deleted and brought back, around a pipeline that has state. */
class RestoreIT extends ClusterTest {
    private final PipelineYaml pipeline = example("dedupe");

    @BeforeEach
    void run() {
        topics.create(pipeline.topic(), 1);
        topics.send(pipeline.topic(), events(1, 10));
        cluster.apply(pipeline);
        awaitRead("dedupe", 10);
    }

    @Test
    void aDeletedClaimHoldsBackRestartsAndTheDocumentedStepsBringItsVolumeBack() throws IOException {
        String pod = podUid("dedupe");
        cluster.kubectl("delete", "pvc", "dedupe-checkpoint", "--wait=false");
        awaitReason("dedupe", "ClaimDeleted");

        cluster.apply(pipeline.with("trigger: {interval: 400ms}"));

        assertThat(awaitReason("dedupe", "ClaimDeleted")).contains("holds back every restart");
        assertThat(podUid("dedupe")).isEqualTo(pod);
        assertThat(cluster.get("pod", "dedupe-driver").get("metadata").has("deletionTimestamp"))
                .isFalse();

        // The first block ends where the volume is free, and the second gives the pipeline a claim that holds its data.
        String steps = stepsUnder("A deleted claim")
                + stepsUnder("Restoring a volume").replaceFirst("dataSource: .*", "volumeName: \\$volume");
        Child.output(
                List.of(
                        "bash",
                        "-ec",
                        "kubectl() { command kubectl -n " + cluster.namespace() + " \"$@\"; }\n"
                                + steps.replace("orders", "dedupe")),
                "");

        assertItsStateIsWhole();
    }

    @Test
    void aRestoredNamespaceGoesOnFromTheVolumeThatAnInitContainerFills() throws IOException {
        ObjectNode pod = (ObjectNode) cluster.get("pod", "dedupe-driver");
        JsonNode configuration = cluster.get(
                "configmap", pod.at("/spec/volumes/0/configMap/name").asText());
        Path volume = cluster.folderOf("dedupe-checkpoint");
        cluster.kubectl("delete", "sp", "dedupe");
        cluster.kubectl(
                "wait",
                "--for=delete",
                "pod/dedupe-driver",
                "configmap/" + configuration.at("/metadata/name").asText(),
                "--timeout=2m");
        Files.move(volume.resolve("checkpoint"), volume.resolve("elsewhere"));

        // As Velero does it: no owners, no status, no node, and the resource last.
        pod.withObjectProperty("spec").remove("nodeName");
        ObjectNode waiter = pod.at("/spec/containers/0").deepCopy();
        waiter.retain("image", "volumeMounts", "securityContext")
                .put("name", "restore-wait")
                .putPOJO("command", List.of("sh", "-c", "until [ -d /data/checkpoint ]; do sleep 0.2; done"));
        pod.withObjectProperty("spec").putArray("initContainers").add(waiter);
        for (JsonNode object : List.of(configuration, pod)) {
            object.withObjectProperty("metadata").retain("name", "labels", "annotations");
            cluster.apply(object.toString());
        }
        String restored = podUid("dedupe");
        cluster.apply(pipeline);

        assertThat(awaitReason("dedupe", "PodPending")).contains("restore-wait");
        assertThat(podUid("dedupe")).isEqualTo(restored);
        Files.move(volume.resolve("elsewhere"), volume.resolve("checkpoint"));
        assertItsStateIsWhole();
        assertThat(cluster.get("pod", "dedupe-driver")
                        .at("/metadata/ownerReferences/0/kind")
                        .asText())
                .isEqualTo("StreamPipeline");
        assertThat(cluster.kubectl("get", "configmaps", "-l", "weir.dev/pipeline", "-o", "name")
                        .lines())
                .hasSize(1);
    }

    private void assertItsStateIsWhole() {
        topics.send(pipeline.topic(), events(1, 10));
        assertExact(10, sql -> query(pipeline, sql));
    }

    private static String stepsUnder(String heading) throws IOException {
        Matcher block = Pattern.compile("(?s)## " + heading + "\n.*?```sh\n(.*?)```")
                .matcher(Files.readString(Project.ROOT.resolve("docs/recovery.md")));
        assertThat(block.find()).isTrue();
        return block.group(1);
    }
}
