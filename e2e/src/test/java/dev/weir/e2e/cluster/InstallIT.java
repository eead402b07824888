package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.LongForm;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Cluster;
import dev.weir.e2e.services.PipelineYaml;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The README's two commands, and the demo, against a registry that demands a login. */
class InstallIT extends ClusterTest {
    @AfterEach
    void installThePlainChart() {
        installChart("{}");
    }

    @Test
    void pushedImagesArePulledWithASecretAndHaveTheirStartUpArchive() throws Exception {
        try (var registry = new Registry()) {
            Child.output(registry.loggedIn("images", "--tag", "pushed", "--arch", "amd64"), "");
            assertThat(registry.manifestList("team/weir-runtime", "pushed").findValuesAsText("architecture"))
                    .containsExactly("amd64");
            String values =
                    "{registry: '%s/team', imagePullSecrets: [login], operator: {image: {tag: pushed}}, runtime: {image: {tag: pushed}}}";
            SYSTEM.kubectl("delete", "secret", "login", "--ignore-not-found");
            logIn(SYSTEM, registry);
            installChart(values.formatted(registry.address));
            PipelineYaml pipeline = example("dedupe");
            topics.create(pipeline.topic(), 1);
            topics.send(pipeline.topic(), events(1, 3));

            cluster.apply(pipeline);

            assertThat(awaitReason("dedupe", "ImagePullFailed"))
                    .contains(registry.address + "/team/weir-runtime:pushed");
            logIn(cluster, registry);
            cluster.kubectl("delete", "pod", "dedupe-driver");
            awaitRead("dedupe", 3);
            assertThat(cluster.kubectl("exec", "dedupe-driver", "--", "sh", "-c", "cat /proc/$(pidof java)/maps"))
                    .contains("/opt/weir/weir.jsa");
        }
    }

    @LongForm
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

    private static void logIn(Cluster namespace, Registry registry) {
        namespace.kubectl(
                "create",
                "secret",
                "generic",
                "login",
                "--type=kubernetes.io/dockerconfigjson",
                "--from-file=.dockerconfigjson=" + registry.dockerConfig());
    }
}
