package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;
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

    @Test
    void oneCommandRebuildsARangeAndAnotherOneOfManyTables() {
        PipelineYaml pipeline = example("orders").with("""
   source: {schema: 'order_id long, created_at timestamp'}
   transform: {select: [order_id, order_id * 3 AS twice, to_date(created_at) AS date]}
   sink: {parquet: {path: 'orders/{table}'}}
   """);
        topics.create(pipeline.topic(), 1);
        topics.send(
                pipeline.topic(),
                IntStream.rangeClosed(1, 4)
                        .mapToObj(id -> "{\"order_id\":%d,\"created_at\":\"2026-01-0%<dT12:00:00Z\"}".formatted(id))
                        .toList());
        cluster.apply(pipeline);
        awaitRead("orders", 4);
        cluster.apply(
                pipeline.with("transform: {select: [order_id, order_id * 2 AS twice, to_date(created_at) AS date]}"));
        Supplier<List<String>> rows = () -> DuckDb.lines(
                cluster.folderOf("orders-checkpoint").resolve("orders"), "SELECT twice FROM output ORDER BY order_id");

        assertThat(weirAs("edit", "rebuild", "orders", "--from=2026-01-02").err())
                .contains("--column: is required");
        assertThat(weir("rebuild", "orders", "--column=date", "--from=2026-01-02", "--to=2026-01-04"))
                .contains("spec.rebuild.run is now 1");
        awaitStatus(
                "orders",
                status -> status.at("/rebuild/done").asInt() == 1
                        && ready(status).path("status").asText().equals("True"));
        assertThat(rows.get()).containsExactly("3", "4", "6", "12");

        assertThat(weir("rebuild", "orders", "--table=" + pipeline.topic())).contains("is now 2");
        awaitStatus(
                "orders",
                status -> status.path("incidents").toString().contains("Rebuild 2 has replaced the 4 rows by 4")
                        && ready(status).path("status").asText().equals("True"));
        assertThat(rows.get()).containsExactly("2", "4", "6", "8");
        assertThat(weir("status", "orders", "--table=" + pipeline.topic())).contains("Rebuild 2 is done.");
    }
}
