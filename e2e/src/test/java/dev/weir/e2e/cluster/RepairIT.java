package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RepairIT extends ClusterTest {
    @Test
    void recordsThatAWrongTypeRejectedAreFedAgainAndAnAuditAgreesUntilAFileIsDoubledOrRemoved() throws IOException {
        PipelineYaml pipeline = example("orders").with("""
                source: {schema: 'order_id long, amount int, created_at timestamp'}
                checks: [{name: numbered, require: order_id > 0}]
                transform: {select: [order_id, "cast(amount AS decimal(12,2)) AS amount", to_date(created_at) AS date]}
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
                .contains(
                        "field amount holds a value",
                        "numbered 0",
                        "the schema lacks: tip",
                        "The status last changed at");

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
        assertThat(weir("audit", "orders")).contains("the sink agree.");

        Path folder = cluster.folderOf("orders-checkpoint").resolve("orders/date=2023-11-14");
        List<Path> files = DurableFiles.list(folder);
        Files.copy(files.get(0), folder.resolve("copy.parquet"));
        Files.delete(files.get(files.size() - 1));
        weir("suspend", "orders");
        awaitReason("orders", "Suspended");
        Child.Result differing = weirAs("edit", "audit", "orders");
        assertThat(differing.exitCode()).as(differing.toString()).isEqualTo(3);
        assertThat(differing.out())
                .containsPattern("Missing from the sink: [0-9]+ rows.*\n  \\{\"order_id\":[0-9]+,\"amount\":12.5,")
                .containsPattern("Extra in the sink: [0-9]+ rows.*\n  \\{\"order_id\":[0-9]+,\"amount\":12,");
    }
}
