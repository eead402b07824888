package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.PublicData;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Wait;
import java.util.List;
import org.junit.jupiter.api.Test;

class MainJobIT extends ClusterTest {
    @Test
    void earthquakesSentTwiceAreWrittenOnceThroughEveryInterruption() {
        List<String> quakes = PublicData.earthquakes();
        PipelineYaml pipeline = example("dedupe").named("quakes").with("""
                source: {schema: '%s'}
                watermark: {column: properties.time, delay: 7d}
                dedupe: {keys: [id]}
                transform: {select: [id, properties.*, 'to_date(properties.time) AS day']}
                sink: {parquet: {path: quakes, partitionBy: [day]}}
                trigger: {maxRecords: 50}
                """.formatted(PublicData.QUAKE_SCHEMA));
        topics.create(pipeline.topic(), 2);
        topics.send(pipeline.topic(), quakes, quake -> PublicData.field(quake, "/id"));

        cluster.apply(pipeline);
        cluster.kubectl("wait", "sp/quakes", "--for=condition=Ready", "--timeout=3m");
        assertThat(cluster.get("sp", "quakes").at("/status/lag").asLong())
                .as("the backlog when the pod is deleted")
                .isPositive();
        cluster.kubectl("delete", "pod", "quakes-driver");
        JsonNode returned = awaitRead("quakes", 1707);
        assertThat(returned.at("/driver/restarts").asInt()).isEqualTo(1);
        assertThat(returned.at("/driver/lastRestartCause").asText()).isEqualTo("PodDeleted");

        cluster.kubectl("delete", "sp", "quakes");
        topics.send(pipeline.topic(), quakes, quake -> PublicData.field(quake, "/id"));
        cluster.apply(pipeline.with("trigger: {maxRecords: 500}"));
        JsonNode status = awaitRead("quakes", 3414);

        assertThat(query(pipeline, "SELECT count(*), count(DISTINCT id), min(day) FROM output"))
                .containsExactly("1707 1707 2018-01-31");
        assertThat(query(pipeline, "SELECT count(*) FROM output GROUP BY day ORDER BY day"))
                .isEqualTo(PublicData.QUAKES_PER_DAY);
        assertThat(status.at("/records/duplicates").asLong()).isEqualTo(1707);
        List<Long> ends = List.copyOf(topics.endOffsets(pipeline.topic()).values());
        assertThat(status.get("offsets"))
                .extracting(partition -> partition.get("offset").asLong())
                .isEqualTo(ends);
        assertThat(status.get("offsets"))
                .extracting(partition -> partition.get("endOffset").asLong())
                .isEqualTo(ends);
        assertThat(cluster.kubectl("get", "sp"))
                .containsPattern(
                        "NAME +MODE +PHASE +READY +LAG +RATE +WATERMARK +TABLES +STALLED +AGE\nquakes +dedupe +Running +True +0 +[0-9]+ +2018-01-31T");
    }

    @Test
    void aDriverIsConfinedAndFollowsEditsKillsAndSuspension() {
        PipelineYaml pipeline = example("dedupe")
                .with("{checkpoint: {deletionPolicy: Delete}, driver: {resources: {limits: {memory: 640Mi}}}}");
        topics.create(pipeline.topic(), 1);
        topics.send(pipeline.topic(), events(1, 10));
        cluster.apply(pipeline);
        awaitRead("dedupe", 10);
        assertThat(cluster.tryKubectl("", "exec", "dedupe-driver", "--", "touch", "/opt/weir/x")
                        .err())
                .contains("Read-only file system");
        assertThat(cluster.tryKubectl("", "exec", "dedupe-driver", "--", "ls", "/var/run/secrets")
                        .err())
                .contains("No such file");
        assertThat(cluster.kubectl("exec", "dedupe-driver", "--", "weir", "status", "--dir", "/data"))
                .containsPattern("dedupe +dedupe +Running");
        assertThat(cluster.kubectl("exec", "dedupe-driver", "--", "sh", "-c", "cat /proc/[0-9]*/cmdline || true"))
                .as("Java in the smallest pod")
                .contains("+UseSerialGC", "TieredStopAtLevel=1");

        cluster.apply(pipeline.with("transform: {select: ['upper(eventId) AS eventId']}"));
        awaitStatus(
                "dedupe",
                status -> status.at("/driver/restarts").asInt() == 1
                        && status.get("phase").asText().equals("Running"));
        topics.send(pipeline.topic(), events(10, 11));
        awaitRead("dedupe", 12);
        assertThat(query(pipeline, "SELECT eventId FROM output")).hasSize(11).contains("e10", "E11");

        killContainer(cluster.get("pod", "dedupe-driver"));
        JsonNode back = awaitStatus(
                "dedupe",
                status -> status.at("/driver/restarts").asInt() == 2
                        && status.get("phase").asText().equals("Running"));
        assertThat(back.at("/driver/lastRestartMessage").asText()).contains("code 137");

        cluster.kubectl("patch", "sp", "dedupe", "--type=merge", "-p", "{\"spec\":{\"suspend\":true}}");
        awaitReason("dedupe", "Suspended");
        assertThat(cluster.get("pod", "dedupe-driver").isMissingNode()).isTrue();
        assertThat(eventReasons()).contains("SpecChanged", "DriverFailed", "Suspended");

        cluster.kubectl("delete", "sp", "dedupe");
        Wait.patiently()
                .until(() -> cluster.kubectl("get", "pvc,configmap", "-l", "weir.dev/pipeline", "-o", "name")
                        .isEmpty());
    }

    @Test
    void aPipelineThatRunsOnceCompletesOnAClaimOfItsOwnChoice() {
        cluster.apply(
                "{apiVersion: v1, kind: PersistentVolumeClaim, metadata: {name: lake}, spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}}");
        PipelineYaml pipeline = example("dedupe").with("""
                trigger: {once: true}
                transform: {select: [eventId, "'Zürich' AS city"]}
                sink: {parquet: {claimName: lake, partitionBy: [city]}}
                """);
        topics.create(pipeline.topic(), 1);
        topics.send(pipeline.topic(), events(1, 10));
        cluster.apply(pipeline);

        assertThat(awaitStatus("dedupe", status -> status.get("phase").asText().equals("Completed"))
                        .at("/records/written")
                        .asLong())
                .isEqualTo(10);
        assertThat(DuckDb.query(
                        "SELECT city, count(*) FROM '" + cluster.folderOf("lake") + "/**/*.parquet' GROUP BY city"))
                .containsExactly(List.of("Zürich", "10"));
    }
}
