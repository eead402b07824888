package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.LongForm;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.PipelineYaml;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** {@code weir images} against a registry that demands a login. */
class ImagesIT extends ClusterTest {
    @Test
    @LongForm
    void pushedImagesArePulledWithASecretAndHaveTheirStartUpArchive() throws Exception {
        try (var registry = new Registry()) {
            Child.output(registry.loggedIn("images", "--tag", "pushed", "--arch", "amd64"), "", Duration.ofMinutes(6));

            String image = registry.address + "/team/weir-runtime:pushed";
            assertThat(registry.manifestList("team/weir-operator", "pushed").findValuesAsText("architecture"))
                    .containsExactly("amd64");
            assertThat(SYSTEM.helm(
                            "template",
                            CHART,
                            "--set",
                            "registry=" + registry.address
                                    + "/team,runtime.image.tag=pushed,operator.image.tag=pushed"))
                    .contains(image, registry.address + "/team/weir-operator:pushed");
            PipelineYaml pipeline = example("dedupe").with("image: " + image);
            topics.create(pipeline.topic(), 1);
            topics.send(pipeline.topic(), events(1, 3));
            cluster.apply(pipeline);
            assertThat(awaitReason("dedupe", "ImagePullFailed")).contains(image);

            cluster.kubectl(
                    "create",
                    "secret",
                    "generic",
                    "login",
                    "--type=kubernetes.io/dockerconfigjson",
                    "--from-file=.dockerconfigjson=" + registry.dockerConfig());
            cluster.apply(pipeline.with("driver: {podTemplate: {spec: {imagePullSecrets: [{name: login}]}}}"));

            awaitRead("dedupe", 3);
            assertThat(cluster.kubectl("exec", "dedupe-driver", "--", "sh", "-c", "cat /proc/$(pidof java)/maps"))
                    .contains("/opt/weir/weir.jsa");
        }
    }
}
