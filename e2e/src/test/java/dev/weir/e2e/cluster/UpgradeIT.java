package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Wait;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

@Isolated("It changes the chart")
class UpgradeIT extends ClusterTest {
    private static final List<String> NAMES = List.of("one", "two");

    @AfterEach
    void restoreTheChart() {
        SYSTEM.helm("upgrade", "--install", "weir", CHART, "--reset-values", "--wait");
    }

    @Test
    void driversOutliveTheOperatorAndFollowANewImageOneAtATime() {
        PipelineYaml pipeline = example("dedupe");
        topics.create(pipeline.topic(), 1);
        NAMES.forEach(name -> cluster.apply(pipeline.named(name)));
        NAMES.forEach(name -> awaitRead(name, 0));
        List<String> pods = NAMES.stream().map(this::podUid).toList();

        SYSTEM.helm("uninstall", "weir", "--wait");
        assertThat(cluster.kubectl("get", "sp,pvc", "-o", "name").lines()).hasSize(4);
        SYSTEM.helm("install", "weir", CHART, "--wait", "--set", "watchNamespaces={" + cluster.namespace() + "}");
        assertThat(SYSTEM.kubectl(
                        "get",
                        "clusterroles,clusterrolebindings",
                        "-l",
                        "app.kubernetes.io/instance=weir",
                        "-o",
                        "name"))
                .isEmpty();
        SYSTEM.helm(
                "upgrade", "weir", CHART, "--wait", "--reuse-values", "--set", "editTimeout=4m,operator.replicas=2");
        topics.send(pipeline.topic(), events(1, 3));
        NAMES.forEach(name -> awaitRead(name, 3));
        assertThat(NAMES.stream().map(this::podUid)).containsExactlyElementsOf(pods);
        assertThat(SYSTEM.kubectl("get", "pods", "-o", "name")).contains(leader());

        String image = cluster.get("sp", "one").at("/status/rollout/image").asText();
        Child.output(List.of("ctr", "images", "tag", "--force", image, "localhost/weir/runtime:next"), "");
        SYSTEM.helm(
                "upgrade",
                "weir",
                CHART,
                "--reuse-values",
                "--set",
                "runtime.image.tag=next,runtime.upgradesAtOnce=1,operator.replicas=1");
        Wait.patiently().pollInterval(Duration.ofMillis(500)).until(() -> {
            List<String> states = cluster.kubectl(
                            "get",
                            "sp",
                            "-o",
                            "jsonpath={range .items[*]}{.status.phase} {.status.rollout.image}{'\\n'}{end}")
                    .lines()
                    .toList();
            assertThat(states).as("one of the two runs at any time").anyMatch(state -> state.startsWith("Running"));
            return states.stream().allMatch("Running localhost/weir/runtime:next"::equals);
        });
        assertThat(eventReasons()).contains("ImageChanged");
        cluster.kubectl("delete", "sp", "--all");
    }
}
