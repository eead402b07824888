package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Wait;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RepairIT extends ClusterTest {
    @Test
    void recordsThatAWrongTypeRejectedAreFedAgainAndAnAuditAgreesUntilAFileIsDoubledOrRemoved() throws IOException {
        PipelineYaml pipeline = example("orders").with("""
      source: {schema: 'order_id long, amount int, created_at timestamp'}
      checks: [{name: numbered, require: order_id > 0}]
      trigger: {maxRecords: 100}
      """);
        topics.create(pipeline.topic(), 2);
        topics.send(
                pipeline.topic(),
                IntStream.rangeClosed(1, 300)
                        .mapToObj(id -> "{\"order_id\":%d,\"amount\":%s,\"created_at\":1700000000,\"tip\":1}"
                                .formatted(id, id % 3 == 0 ? "12.50" : "12"))
                        .toList(),
                value -> value);
        cluster.apply(pipeline);
        awaitRead("orders", 300);
        assertThat(weir("status", "orders"))
                .containsPattern("300 +200 +0 +0 +100")
                .contains("field amount holds \"12.50\"", "numbered 0", "the schema lacks: tip");

        cluster.apply(pipeline.with("source: {schema: 'order_id long, amount decimal(10,2), created_at timestamp'}"));
        assertThat(weir("redrive", "orders")).contains("redrive is now 1");
        JsonNode status = awaitStatus(
                "orders",
                seen -> seen.path("redriveDone").asInt() == 1
                        && ready(seen).path("status").asText().equals("True"));

        assertThat(status.at("/records/redriven").asInt()).isEqualTo(100);
        assertThat(query(pipeline, "SELECT count(*), count(DISTINCT order_id) FROM output"))
                .containsExactly("300 300");
        assertThat(weir("dead-letters", "orders")).isEmpty();
        assertThat(audit("agreeing", 0)).contains("the sink agree.");

        Path folder = cluster.folderOf("orders-checkpoint").resolve("orders/date=2023-11-14");
        List<Path> files = DurableFiles.list(folder);
        Files.copy(files.get(0), folder.resolve("copy.parquet"));
        Files.delete(files.get(files.size() - 1));
        assertThat(audit("differing", 3))
                .containsPattern("Missing from the sink: [0-9]+ rows.*\n  \\{\"order_id\":[0-9]+,\"amount\":12.5,")
                .containsPattern("Extra in the sink: [0-9]+ rows.*\n  \\{\"order_id\":[0-9]+,\"amount\":12,");
    }

    /** As the docs say to. */
    private String audit(String pod, int exitCode) {
        cluster.kubectl(
                "debug",
                "orders-driver",
                "--copy-to=" + pod,
                "--same-node",
                "--profile=restricted",
                "--container=driver",
                "--",
                "weir",
                "audit",
                "/etc/weir/pipeline/pipeline.yaml",
                "--dir=/data",
                "--secrets=/etc/weir/secrets");
        JsonNode ended = Wait.patiently()
                .pollInterval(Duration.ofMillis(500))
                .until(
                        () -> cluster.get("pod", pod).at("/status/containerStatuses/0/state/terminated"),
                        JsonNode::isObject);
        String log = cluster.kubectl("logs", pod);
        assertThat(ended.get("exitCode").asInt()).as(log).isEqualTo(exitCode);
        return log;
    }
}
