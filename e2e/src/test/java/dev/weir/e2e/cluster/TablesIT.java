package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.CapturedDatabase;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.PipelineYaml;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** A database of 30 tables through the operator, from a real Debezium into PostgreSQL. */
class TablesIT extends ClusterTest {
    @Test
    void aDatabaseIsMirroredThroughAKillALostVolumeANewTableAndAStalledOne() {
        Database database = Services.database();
        try (var source = new CapturedDatabase(30, new Random(1))) {
            String copy = source.schema + "_copy";
            database.execute("CREATE SCHEMA " + copy);
            secret("database", Map.of("username", Database.USER, "password", Database.PASSWORD));
            PipelineYaml pipeline = example("store").with("""
                    source: {kafka: {topic: null, topicPattern: '%s\\.(.+)'}}
                    sink: {iceberg: null, jdbc: {url: '%s', table: '%s.{table}', credentialsSecret: database}}
                    checkpoint: {deletionPolicy: Delete}
                    """.formatted(source.prefix(), database.url(), copy));
            source.change(300);
            cluster.apply(pipeline);
            awaitStatus("store", status -> status.at("/records/read").asLong() > 0);
            killContainer(cluster.get("pod", "store-driver"));

            source.create("keyless", false);
            source.change(300);
            long others = source.messages() - source.messages("keyless");
            awaitStatus(
                    "store",
                    status -> status.path("stalledTables").asInt() == 1
                            && status.at("/records/read").asLong() == others
                            && ready(status).path("reason").asText().equals("TablesStalled"));
            assertThat(cluster.kubectl("get", "sp"))
                    .containsPattern("store +upsert +Running +False +[0-9]+ +[0-9]+ +31 +1 ");
            assertThat(cluster.kubectl("describe", "sp", "store"))
                    .containsPattern("Name: +keyless\\s+Phase: +Failed")
                    .contains("tables[].upsert.keys");
            assertThat(weir("status", "store", "--table", "keyless")).contains("store/keyless", "InvalidSpec");

            PipelineYaml mended = pipeline.with("{tables: [{match: keyless, keys: [id]}], autoscale: {idleAfter: 3s}}");
            cluster.apply(mended);
            awaitRead("store", source.messages());

            cluster.kubectl("delete", "sp", "store");
            cluster.kubectl("wait", "--for=delete", "pvc/store-checkpoint", "--timeout=2m");
            source.change(300);
            cluster.apply(mended);
            awaitReason("store", "Idle");
            source.create("later", true);
            source.change(0);

            JsonNode status = awaitRead("store", source.messages());
            assertThat(status.get("tables"))
                    .hasSize(32)
                    .allSatisfy(table -> assertThat(table.at("/records/read").asLong())
                            .isEqualTo(source.messages(table.get("name").asText())));
            source.tables()
                    .forEach(table -> assertThat(database.lines("SELECT id, n, note FROM " + copy + "." + table))
                            .as(table)
                            .containsExactlyInAnyOrderElementsOf(source.rows(table)));
        }
    }
}
