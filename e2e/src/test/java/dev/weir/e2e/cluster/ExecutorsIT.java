package dev.weir.e2e.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.status.Ledger;
import dev.weir.e2e.CatalogGate;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.ObjectStore;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Wait;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;

class ExecutorsIT extends ClusterTest {
    private static final String SMALL = "resources: {requests: {cpu: 100m}, limits: {memory: 1Gi}}";

    @Test
    void stateOutlivesTheComingAndGoingOfExecutorsAndTheLossOfOneInMidBatch() {
        ObjectStore store = Services.objectStore();
        String bucket = store.newBucket();
        secret("lake", ObjectStore.KEYS);
        // The keys come from the pod's environment, as those of a pod's own identity do.
        secret("database", Map.of("username", Database.USER, "password", Database.PASSWORD, "salt", "pepper"));
        String table = "tiers_" + bucket.replace('-', '_');
        Services.database()
                .execute("CREATE TABLE " + table
                        + " AS SELECT digit::text AS id, 'first' AS tier FROM generate_series(0, 9) digit");
        PipelineYaml pipeline =
                example("dedupe").with("""
                lookups: [{name: digit, from: {jdbc: {url: '%s', table: %s, credentialsSecret: database}}, keys: {id: "translate(right(eventId, 1), 'd', '0')"}, refresh: 0s}]
                transform:
                  select: ["*", digit.tier, "sha2(concat(secret('salt'), eventId), 256) AS person"]
                  secrets: {salt: {name: database, key: salt}}
                sink: {parquet: {path: 's3a://%s/out', s3: {endpoint: '%s'}}}
                driver: {podTemplate: {spec: {containers: [{name: driver, envFrom: [{secretRef: {name: lake}}]}]}}}
                """.formatted(Services.database().url(), table, bucket, store.endpoint));
        topics.create(pipeline.topic(), 2);
        send(pipeline, events(1, 100));
        cluster.apply(pipeline);
        awaitRead("dedupe", 100);

        cluster.apply(pipeline.with("executors: {count: 2, " + SMALL + "}"));
        JsonNode before = awaitStatus(
                "dedupe",
                status -> ready(status).get("message").asText().equals("The pipeline is running.")
                        && status.at("/driver/restarts").asInt() == 1);
        List<JsonNode> executors = executors();
        assertThat(executors).hasSize(2).allSatisfy(pod -> {
            assertThat(pod.at("/metadata/ownerReferences/0/uid").asText()).isEqualTo(podUid("dedupe"));
            assertThat(pod.toString()).contains("-Dspark.authenticate=true").doesNotContain("_SPARK_AUTH_SECRET");
        });
        assertTheDriverIsConfined();

        Services.database().execute("UPDATE " + table + " SET tier = 'second'");
        deleteInMidBatch(
                pipeline,
                executors.get(0),
                before.get("batchId").asLong(),
                () -> Services.database().execute("UPDATE " + table + " SET tier = 'third'"));
        JsonNode after = awaitRead("dedupe", 100 + 40_002);
        assertThat(after.at("/driver/restarts").asInt()).isEqualTo(1);
        assertThat(Json.MAPPER.convertValue(after.get("records"), Ledger.class))
                .isEqualTo(Ledgers.of(20_000, 20_100, 1, 1, 0, 0, 20_000, 0));
        assertThat(weir("dead-letters", "dedupe").lines()).hasSize(2);

        cluster.apply(pipeline);
        awaitReason("dedupe", "Running");
        send(pipeline, events(1, 20_001));
        awaitRead("dedupe", 100 + 40_002 + 20_001);
        assertThat(executors()).isEmpty();
        Path rows = store.download(bucket);
        assertThat(
                        DuckDb.lines(
                                rows,
                                "SELECT count(*), count(DISTINCT eventId), count(*) FILTER (person = sha256('pepper' || eventId)) FROM output"))
                .containsExactly("20001 20001 20001");
        assertThat(DuckDb.lines(rows, "SELECT tier, count(*) FROM output GROUP BY tier"))
                .as("the batch that lost its executor kept its rows")
                .containsExactlyInAnyOrder("first 100", "second 19900", "third 1");
    }

    @Test
    void anExecutorNamesTheRecordsOfManyTablesAndWritesThem() throws IOException {
        secret("lake", ObjectStore.KEYS);
        secret("catalog", Map.of("token", CatalogGate.TOKEN));
        try (var gate = new CatalogGate()) {
            PipelineYaml pipeline =
                    example("dedupe").with("""
                    mode: append
                    dedupe: null
                    watermark: null
                    route: {by: "right(eventId, 1)"}
                    tables: [{match: '7', mode: upsert, keys: [eventId]}]
                    executors: {count: 1, %s}
                    sink:
                      parquet: null
                      iceberg:
                        table: routed.t{table}
                        catalog: {uri: '%s', credentialsSecret: catalog}
                        s3: {endpoint: '%s', credentialsSecret: lake}
                    """.formatted(SMALL, gate.uri(), Services.objectStore().endpoint));
            topics.create(pipeline.topic(), 2);
            send(
                    pipeline,
                    Stream.of(events(1, 100), events(1, 50), List.of("no table"))
                            .flatMap(List::stream)
                            .toList());

            cluster.apply(pipeline);

            JsonNode status = awaitRead("dedupe", 151);
            assertThat(executors()).hasSize(1);
            assertThat(List.of(
                            status.get("tableCount").asInt(),
                            status.at("/records/written").asInt()))
                    .containsExactly(10, 150);
            assertThat(weir("dead-letters", "dedupe").lines()).hasSize(1);
            assertThat(Stream.of("routed.t6", "routed.t7")
                            .flatMap(table ->
                                    Services.restCatalog().reader(table).lines("SELECT count(*) FROM output").stream()))
                    .containsExactly("15", "10");

            cluster.apply(pipeline.with("{transform: {where: eventId != 'e7'}, rebuild: {run: 1}}"));
            awaitStatus("dedupe", each -> each.at("/rebuild/done").asInt() == 1);
            assertThat(Stream.of("routed.t6", "routed.t7")
                            .flatMap(table ->
                                    Services.restCatalog().reader(table).lines("SELECT count(*) FROM output").stream()))
                    .containsExactly("15", "9");
        }
    }

    @LongForm
    @Test
    void anExecutorKeepsWindowsAndReportsThoseStillOpen() {
        PipelineYaml pipeline = example("dedupe").with("""
                mode: aggregate
                aggregate: {window: {size: 1m}, metrics: ['count(*) AS n']}
                dedupe: null
                trigger: {maxRecords: 40}
                executors: {count: 1, %s}
                """.formatted(SMALL));
        topics.create(pipeline.topic(), 1);
        send(pipeline, events(1, 100));
        send(pipeline, List.of("{\"eventId\":\"later\",\"eventTime\":1700001000}"));
        cluster.apply(pipeline);

        JsonNode status =
                awaitStatus("dedupe", each -> each.at("/records/written").asInt() == 1);

        assertThat(executors()).hasSize(1);
        assertThat(status.get("stateRows").asInt()).isEqualTo(1);
        assertThat(query(pipeline, "SELECT n FROM output")).containsExactly("100");
    }

    @Test
    @LongForm
    void anExecutorWritesUpdatesToIcebergInS3ThroughTheRestCatalog() throws IOException {
        secret("lake", ObjectStore.KEYS);
        secret("catalog", Map.of("token", CatalogGate.TOKEN));
        try (var gate = new CatalogGate()) {
            PipelineYaml pipeline =
                    example("dedupe").with("""
                    mode: aggregate
                    aggregate: {window: {size: 1m}, metrics: ['count(*) AS n'], emit: updates}
                    dedupe: null
                    trigger: {maxRecords: 5}
                    executors: {count: 1, %s}
                    sink:
                      parquet: null
                      iceberg:
                        table: cluster.windows
                        keys: [window_start]
                        properties: {write.merge.mode: merge-on-read}
                        catalog: {uri: '%s', credentialsSecret: catalog}
                        s3: {endpoint: '%s', credentialsSecret: lake}
                    """.formatted(SMALL, gate.uri(), Services.objectStore().endpoint));
            topics.create(pipeline.topic(), 1);
            send(pipeline, events(1, 100));
            send(pipeline, List.of("{\"eventId\":\"later\",\"eventTime\":1700001000}"));
            cluster.apply(pipeline);

            JsonNode status = awaitStatus(
                    "dedupe",
                    each -> each.at("/table/lastUpkeep").isTextual()
                            && each.at("/records/read").asInt() == 101
                            && each.path("stateRows").asInt() == 1);
            assertThat(executors()).hasSize(1);
            assertThat(status.at("/table/files").asInt()).isBetween(1, 5);
            assertThat(Services.restCatalog()
                            .reader("cluster.windows")
                            .lines("SELECT n FROM output ORDER BY window_start"))
                    .containsExactly("100", "1");
            assertThat(cluster.kubectl("get", "sp,pods,configmaps,events", "-o", "yaml")
                            + cluster.kubectl("logs", "dedupe-driver"))
                    .doesNotContain("Pa55word");
        }
    }

    @Test
    void layoutsThatCannotWorkAreNamedWithTheirRemedy() {
        PipelineYaml base = example("dedupe").with("executors: {count: 1, " + SMALL + "}");
        topics.create(base.topic(), 1);
        cluster.apply(
                "{apiVersion: v1, kind: PersistentVolumeClaim, metadata: {name: mine}, spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}}");
        cluster.apply(base.named("spread").with("checkpoint: {claimName: mine, accessMode: ReadWriteMany}"));
        cluster.apply(base.named("too-large").with("executors: {resources: {requests: {cpu: 64}}}"));

        assertThat(awaitReason("spread", "InvalidSpec"))
                .contains("The claim mine is ReadWriteOnce", "spec.checkpoint.accessMode");
        JsonNode pending = awaitStatus(
                "too-large", status -> ready(status).get("message").asText().contains("Insufficient cpu"));
        assertThat(ready(pending).get("reason").asText()).isEqualTo("ExecutorsPending");
    }

    /** The executor is frozen first, so the batch cannot end before it is gone. */
    private void deleteInMidBatch(PipelineYaml pipeline, JsonNode executor, long lastBatch, Runnable meanwhile) {
        Path checkpoint = cluster.folderOf("dedupe-checkpoint").resolve("checkpoint/0");
        signal(executor, "SIGSTOP");
        // One transaction, so that they are one batch.
        try (var producer = topics.producer(Map.of("transactional.id", pipeline.topic()))) {
            producer.initTransactions();
            producer.beginTransaction();
            Stream.of(
                            List.of("not json", "{\"eventId\":\"old\",\"eventTime\":1600000000}"),
                            events(1, 20_000),
                            events(1, 20_000))
                    .flatMap(List::stream)
                    .forEach(event -> producer.send(
                            new ProducerRecord<>(pipeline.topic(), event.getBytes(UTF_8), event.getBytes(UTF_8))));
            producer.commitTransaction();
        }
        Wait.patiently().until(() -> Files.exists(checkpoint.resolve("offsets/" + (lastBatch + 1))));
        meanwhile.run();
        cluster.kubectl("delete", "pod", executor.at("/metadata/name").asText(), "--grace-period=2", "--wait=false");
        assertThat(checkpoint.resolve("commits/" + (lastBatch + 1))).doesNotExist();
    }

    private void assertTheDriverIsConfined() {
        String account = "--as=system:serviceaccount:" + cluster.namespace() + ":dedupe-weir-driver";
        assertThat(cluster.tryKubectl("", "get", "secrets", account).err()).contains("forbidden");
        assertThat(cluster.tryKubectl("", "delete", "pod", "dedupe-driver", "--dry-run=server", account)
                        .err())
                .contains("only the pods that it owns");
        ObjectNode other = cluster.get(
                        "pod", executors().get(0).at("/metadata/name").asText())
                .deepCopy();
        other.withObjectProperty("metadata").put("name", "other").remove(List.of("resourceVersion", "uid"));
        other.withObjectProperty("spec")
                .put("serviceAccountName", "dedupe-weir-driver")
                .remove("serviceAccount");
        assertThat(cluster.tryKubectl(
                                other.toString(),
                                "create",
                                "-f",
                                "-",
                                "--dry-run=server",
                                account,
                                "--as-user-extra=authentication.kubernetes.io/pod-uid=" + podUid("dedupe"))
                        .err())
                .contains("podTemplates.serviceAccounts");
    }

    private void send(PipelineYaml pipeline, List<String> events) {
        topics.send(pipeline.topic(), events, event -> event);
    }
}
