package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.Release;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Wait;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

/** An upgrade from the release's own chart, operator and images. */
@Isolated("It changes the chart")
class ReleaseIT extends ClusterTest {
    private static final Release RELEASE = Release.FIRST;
    private static final String OLD_IMAGE = "localhost/weir/runtime:" + RELEASE.commit();

    @AfterEach
    void installTodaysChart() {
        installChart("{}");
    }

    @Test
    void todaysOperatorTakesOverAndRunsAPipelineThatPinsTheReleasesImage() {
        installTheRelease();
        PipelineYaml unpinned = example("dedupe").with("transform: null");
        PipelineYaml pinned = unpinned.with("image: " + OLD_IMAGE);
        topics.create(pinned.topic(), 1);
        topics.send(pinned.topic(), events(1, 10));
        cluster.apply(pinned);
        cluster.apply(unpinned.named("once").with("trigger: {once: true}"));
        assertThat(awaitRead("dedupe", 10).at("/driver/reason").isMissingNode())
                .as("the release's status")
                .isTrue();
        awaitReason("once", "Completed");
        cluster.kubectl("delete", "pod", "once-driver");
        String pod = podUid("dedupe");

        installTodaysChart();
        awaitStatus("once", status -> status.at("/driver/reason").asText().equals("Completed"));
        topics.send(pinned.topic(), events(1, 20));
        awaitRead("dedupe", 30);
        assertThat(podUid("dedupe")).isEqualTo(pod);
        assertThat(cluster.get("pod", "once-driver").isMissingNode()).isTrue();

        // This driver's pod, its ConfigMap and its plan for executors all come from today's operator.
        assertThat(restartAndRead(
                        pinned.with("executors: {count: 1, resources: {requests: {cpu: 100m}, limits: {memory: 1Gi}}}"),
                        1,
                        30,
                        60))
                .containsExactly(OLD_IMAGE, OLD_IMAGE);
        assertThat(restartAndRead(unpinned, 2, 40, 100)).hasSize(1).doesNotContain(OLD_IMAGE);
        assertThat(cluster.get("sp", "once").at("/spec/deadLetter/retention").asText())
                .as("the release's default")
                .isEqualTo("7d");
        assertThat(cluster.kubectl("get", "configmaps", "-o", "yaml")).doesNotContain("retention");

        assertThat(query(pinned, "SELECT count(*), count(DISTINCT eventId) FROM output"))
                .containsExactly("40 40");
        assertThat(cluster.get("sp", "dedupe").at("/status/records/duplicates").asInt())
                .isEqualTo(60);
    }

    @LongForm
    @Test
    void noPipelineLeavesReadyDuringAnUpgradeOrARollback() {
        installTheRelease();
        PipelineYaml pipeline = example("dedupe").with("""
                transform: null
                image: %s
                executors: {count: 1, resources: {requests: {cpu: 100m}, limits: {memory: 1Gi}}}
                """.formatted(OLD_IMAGE));
        topics.create(pipeline.topic(), 1);
        try (var load = new Load(pipeline.topic())) {
            cluster.apply(pipeline);
            JsonNode ready =
                    ready(awaitStatus("dedupe", status -> status.path("batchId").asLong() > 1));
            String pod = podUid("dedupe");

            installTodaysChart();
            awaitStatus("dedupe", status -> status.at("/driver/reason").isTextual());
            Wait.patiently()
                    .until(() -> cluster.kubectl("get", "roles,rolebindings", "-o", "name")
                            .strip()
                            .equals("rolebinding.rbac.authorization.k8s.io/dedupe-weir-executors"));
            SYSTEM.helm("rollback", "weir", "--wait");

            assertThat(ready(awaitRead("dedupe", 2L * load.stop())).get("lastTransitionTime"))
                    .isEqualTo(ready.get("lastTransitionTime"));
            assertThat(podUid("dedupe")).isEqualTo(pod);
        }
    }

    private static void installTheRelease() {
        SYSTEM.helm(
                "upgrade",
                "weir",
                RELEASE.checkout().resolve("charts/weir").toString(),
                "--reset-values",
                "--wait",
                "--set",
                "operator.image.tag=%1$s,runtime.image.tag=%1$s".formatted(RELEASE.commit()));
    }

    /** Applies an edit, has its driver read the first so many events again, and returns the images of the pods that did. */
    private List<String> restartAndRead(PipelineYaml edit, int restarts, int events, int readInAll) {
        cluster.apply(edit);
        awaitStatus("dedupe", status -> status.at("/driver/restarts").asInt() == restarts);
        topics.send(edit.topic(), events(1, events));
        awaitRead("dedupe", readInAll);
        return List.of(cluster.kubectl(
                        "get",
                        "pods",
                        "--field-selector=status.phase=Running",
                        "-o",
                        "jsonpath={.items[*].spec.containers[0].image}")
                .split(" "));
    }
}
