package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.api.Json;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Unchecked;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ChartIT extends ClusterTest {
    private static final Path FILES = Path.of(CHART, "files");

    /** Every metric that the alerts or the dashboard name. */
    static List<String> metricsInUse() {
        String text = Unchecked.get(() ->
                Files.readString(FILES.resolve("alerts.yaml")) + Files.readString(FILES.resolve("dashboard.json")));
        return Pattern.compile("weir_\\w+")
                .matcher(text)
                .results()
                .map(name -> name.group())
                .distinct()
                .toList();
    }

    @Test
    void theChartPassesLintAndRefusesAMisspeltValue() {
        assertThat(SYSTEM.helm("lint", "--strict", CHART)).contains("0 chart(s) failed");
        assertThatThrownBy(() -> SYSTEM.helm("template", CHART, "--set", "runtime.imgae.tag=1"))
                .hasMessageContaining("imgae");
    }

    @Test
    void onOpenShiftTheClusterChoosesTheUser() {
        assertThat(SYSTEM.helm("template", CHART, "--api-versions", "security.openshift.io/v1"))
                .contains("\\\"assignedUser\\\":true");
        assertThat(SYSTEM.helm("template", CHART)).doesNotContain("\\\"assignedUser");
    }

    @Test
    void theOptionalObjectsRenderAndTheApiServerTakesThoseThatItKnows() {
        assertThat(
                        SYSTEM.helm(
                                "template",
                                CHART,
                                "--set",
                                "monitoring.podMonitor.enabled=true,monitoring.rules.enabled=true,monitoring.labels.release=prometheus"))
                .contains("kind: PodMonitor", "alert: WeirPipelineStalled", "\"release\":\"prometheus\"");
        String known = SYSTEM.helm(
                "template",
                "other",
                CHART,
                "--set",
                "crd.install=false,monitoring.dashboard.enabled=true,networkPolicy.enabled=true,networkPolicy.namespaces={"
                        + cluster.namespace() + "}");

        assertThat(Child.output(List.of("kubectl", "create", "--dry-run=server", "-f", "-"), known))
                .contains(
                        "configmap/other-operator",
                        "networkpolicy.networking.k8s.io/other-operator",
                        "networkpolicy.networking.k8s.io/other-pipelines");
    }

    @Test
    void promtoolTakesTheDashboardsQueries(@TempDir Path folder) throws IOException {

        List<Map<String, String>> queries =
                Json.MAPPER.readTree(FILES.resolve("dashboard.json").toFile()).findValuesAsText("expr").stream()
                        .map(query -> Map.of("record", "query", "expr", query.replace("$__rate_interval", "1m")))
                        .toList();
        Path rules = Files.writeString(
                folder.resolve("queries.yaml"),
                Json.write(Map.of("groups", List.of(Map.of("name", "dashboard", "rules", queries)))));
        assertThat(Child.output(List.of("promtool", "check", "rules", "--lint=none", rules.toString()), ""))
                .contains(queries.size() + " rules found");
        assertThat(queries.toString())
                .contains("weir_warning", "weir_incident_timestamp_seconds", "weir_backup_age_seconds");
    }
}
