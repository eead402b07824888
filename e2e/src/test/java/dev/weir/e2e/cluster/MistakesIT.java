package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Project;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;

class MistakesIT extends ClusterTest {
    @Test
    void aWrongSpecIsRefusedOrStallsAndDisturbsNoOtherPipeline() throws IOException {
        PipelineYaml good = example("dedupe");
        topics.create(good.topic(), 1);
        cluster.apply(good);
        cluster.apply(good.named("bad-sql").with("transform: {select: [evntId]}"));
        cluster.apply(
                "{apiVersion: v1, kind: PersistentVolumeClaim, metadata: {name: taken-checkpoint}, spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}}");
        cluster.apply(good.named("taken"));
        awaitReason("dedupe", "Running");
        String pod = podUid("dedupe");

        var options = new LoaderOptions();
        options.setMaxAliasesForCollections(1000);
        JsonNode cases = Json.MAPPER.valueToTree(new Yaml(options)
                .load(Files.readString(Project.ROOT.resolve("crds/src/test/resources/refused-specs.yaml"))));
        int number = 0;
        for (JsonNode refused : cases.get("cases")) {
            PipelineYaml wrong = new PipelineYaml("wrong-" + number++, (ObjectNode) cases.get("base"))
                    .with(refused.get("spec").toString());
            Child.Result applied = cluster.tryKubectl(wrong.text(cluster.namespace()), "apply", "-f", "-");
            assertThat(applied.exitCode())
                    .as("%s: %s", refused, applied.err())
                    .isEqualTo(refused.has("onlyWeir") ? 0 : 1);
            String said = refused.has("onlyWeir") ? awaitReason(wrong.name(), "InvalidSpec") : applied.err();
            // The API server writes a map's key in brackets.
            assertThat(said.replaceAll("\\[([a-z]\\w*)]", ".$1"))
                    .contains(refused.get("field").asText());
        }
        assertThat(cluster.tryKubectl(good.named("n".repeat(64)).text(cluster.namespace()), "apply", "-f", "-")
                        .err())
                .contains("at most 63");
        assertThat(awaitReason("bad-sql", "InvalidSpec")).contains("spec.transform.select[0]", "did you mean eventId?");
        assertThat(awaitReason("taken", "NameConflict")).contains("taken-checkpoint");

        topics.send(good.topic(), events(1, 3));
        awaitRead("dedupe", 3);
        assertThat(podUid("dedupe")).isEqualTo(pod);
        assertThat(cluster.kubectl("get", "pods", "-o", "name").lines())
                .containsExactly("pod/bad-sql-driver", "pod/dedupe-driver");
    }

    @Test
    void anUnreachableBrokerAndAMissingTopicAreNamedAndHealUnaided() {
        PipelineYaml pipeline = example("dedupe").with("source: {kafka: {bootstrapServers: 'later:9092'}}");
        cluster.apply(pipeline);
        assertThat(awaitReason("dedupe", "BrokerUnreachable")).contains("later:9092");

        cluster.expose("later", 9092, Services.broker().port());
        assertThat(awaitReason("dedupe", "TopicNotFound")).contains(pipeline.topic());

        topics.create(pipeline.topic(), 1);
        topics.send(pipeline.topic(), events(1, 3));
        assertThat(awaitRead("dedupe", 3).at("/driver/restarts").asInt()).isZero();
    }
}
