package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.Release;
import dev.weir.e2e.services.PipelineYaml;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

/** An upgrade from the release's own chart, operator and images. */
@Isolated("It changes the chart")
class ReleaseIT extends ClusterTest {
    private static final Release RELEASE = Release.TAGGED;
    private static final String OLD_IMAGE = "localhost/weir/runtime:" + RELEASE.commit();

    @AfterEach
    void installTodaysChart() {
        installChart("{}");
    }

    @Test
    void todaysOperatorTakesOverTheReleasesPipelinesAndMovesThemToItsImage() {
        installTheRelease();
        PipelineYaml pipeline = example("dedupe").with("transform: null");
        topics.create(pipeline.topic(), 1);
        topics.send(pipeline.topic(), events(1, 10));
        cluster.apply(pipeline);
        cluster.apply(pipeline.named("once").with("trigger: {once: true}"));
        awaitRead("dedupe", 10);
        JsonNode before = awaitStatus(
                "dedupe", status -> status.at("/rollout/goodConfiguration").isTextual());
        assertThat(before.at("/rollout/image").asText()).isEqualTo(OLD_IMAGE);
        awaitReason("once", "Completed");
        cluster.kubectl("delete", "pod", "once-driver");

        installTodaysChart();

        awaitStatus("dedupe", status -> status.at("/driver/restarts").asInt() == 1);
        topics.send(pipeline.topic(), events(1, 20));
        JsonNode after = awaitRead("dedupe", 30);
        assertThat(after.at("/driver/lastRestartCause").asText()).isEqualTo("ImageChanged");
        assertThat(after.at("/rollout/image").asText())
                .startsWith("localhost/weir/runtime:")
                .isNotEqualTo(OLD_IMAGE);
        assertThat(after.at("/rollout/goodConfiguration").asText())
                .as("the spec's hash, which a new default in the CRD must not change")
                .isEqualTo(before.at("/rollout/goodConfiguration").asText());
        assertThat(after.at("/records/duplicates").asInt()).isEqualTo(10);
        assertThat(query(pipeline, "SELECT count(*), count(DISTINCT eventId) FROM output"))
                .containsExactly("20 20");
        awaitReason("once", "Completed");
        assertThat(cluster.get("pod", "once-driver").isMissingNode()).isTrue();
        assertThat(cluster.get("sp", "once").at("/spec/deadLetter/retention").asText())
                .as("the release's default")
                .isEqualTo("7d");
        assertThat(cluster.kubectl("get", "configmaps", "-o", "yaml")).doesNotContain("retention");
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
}
