package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.LongForm;
import dev.weir.e2e.services.Child;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

@LongForm
@Isolated("It removes the chart and the CRD")
class DemoIT extends ClusterTest {
    @AfterEach
    void installTheChartAgain() {
        installChart("{}");
    }

    @Test
    void theDemoVisitsAClusterAndLeavesNothing() throws IOException {
        SYSTEM.helm("uninstall", "weir", "--wait");
        cluster.kubectl("delete", "crd", "streampipelines.weir.dev");
        try (var registry = new Registry()) {
            String shown = Child.output(
                    registry.loggedIn(
                            "demo",
                            "--kubernetes",
                            "--context",
                            "weir",
                            "--pull-secret",
                            registry.dockerConfig().toString()),
                    "",
                    Duration.ofMinutes(7));

            assertThat(shown).contains("(120 rows in Parquet").containsPattern("dedupe +dedupe +Running +True +0");
            assertThat(cluster.kubectl("get", "namespaces,crds,clusterroles", "-o", "name"))
                    .doesNotContain("weir-demo", "streampipelines", "weir-operator");
        }
    }
}
