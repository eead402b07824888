package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Wait;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.junit.jupiter.api.Test;

/** No dead pipeline looks healthy: each trouble is named in the status and in an Event. */
class TroubleIT extends ClusterTest {
    private final PipelineYaml base = example("dedupe");

    @Test
    void podsThatCannotStartOrRunOutOfMemory() {
        topics.create(base.topic(), 1);
        topics.send(base.topic(), events(1, 1));
        cluster.apply(base.named("too-large").with("driver: {resources: {requests: {cpu: 64}}}"));
        cluster.apply(base.named("no-image").with("image: localhost/weir/absent:1"));
        cluster.apply(base.named("no-volume").with("checkpoint: {storageClassName: absent}"));
        cluster.apply(base.named("privileged").with("driver: {podTemplate: {spec: {hostPID: true}}}"));
        cluster.apply(base.named("greedy").with("transform: {select: [\"repeat(eventId, 900000000) AS text\"]}"));

        assertThat(awaitReason("too-large", "Unschedulable")).contains("Insufficient cpu");
        assertThat(awaitReason("no-image", "ImagePullFailed")).contains("localhost/weir/absent:1");
        awaitReason("no-volume", "VolumeUnbound");
        assertThat(awaitReason("privileged", "InvalidSpec")).contains("hostPID", "podTemplates.unrestricted");
        awaitStatus(
                "greedy",
                status -> status.at("/driver/lastRestartCause").asText().equals("OutOfMemory"));
        assertThat(eventReasons()).contains("Unschedulable", "ImagePullFailed", "VolumeUnbound", "OutOfMemory");
    }

    @Test
    void volumesThatAreUnwritableOrNearlyFull() throws IOException {
        Path folder = Path.of(System.getenv("WEIR_CLUSTER_STATE"), "volumes", cluster.namespace());
        topics.create(base.topic(), 1);
        Path small = claimOnTmpfs("small", folder, "size=20m");
        Files.write(small.resolve("ballast"), new byte[19 << 20]);
        claimOnTmpfs("read-only", folder, "ro");
        cluster.apply(base.named("crowded").with("checkpoint: {claimName: small}"));
        cluster.apply(base.named("locked-out").with("checkpoint: {claimName: read-only}"));

        awaitStatus(
                "locked-out",
                status -> status.at("/driver/lastRestartMessage").asText().contains("Read-only file system"));
        cluster.kubectl("delete", "sp", "locked-out");
        awaitReason("crowded", "VolumeNearlyFull");
        Files.delete(small.resolve("ballast"));
        awaitReason("crowded", "Running");
        assertThat(eventReasons()).contains("VolumeUnwritable", "VolumeNearlyFull");
    }

    @Test
    void aBatchThatHangsIsRestartedThenStalledAndAnEvictionIsNoFailure() throws SQLException {
        Database database = Services.database();
        String table = Services.uniqueName("events").replace('-', '_');
        cluster.kubectl(
                "create",
                "secret",
                "generic",
                "database",
                "--from-literal=username=" + Database.USER,
                "--from-literal=password=" + Database.PASSWORD);
        PipelineYaml pipeline = base.with("""
                sink: {parquet: null, jdbc: {url: '%s', table: %s, credentialsSecret: database}}
                trigger: {stallTimeout: 15s}
                """.formatted(database.url(), table));
        topics.create(pipeline.topic(), 1);
        topics.send(pipeline.topic(), events(1, 3));
        cluster.apply(pipeline);
        awaitRead("dedupe", 3);

        try (Connection blocker = database.connect();
                Statement statement = blocker.createStatement()) {
            statement.execute("BEGIN; LOCK TABLE " + table + " IN EXCLUSIVE MODE");
            topics.send(pipeline.topic(), events(4, 6));
            assertThat(awaitReason("dedupe", "Stuck")).contains("15s with no commit");
        }
        int restarts = awaitRead("dedupe", 6).at("/driver/restarts").asInt();
        assertThat(database.lines("SELECT count(*) FROM " + table)).containsExactly("6");

        String pod = podUid("dedupe");
        cluster.apply(pipeline.with("checkpoint: {size: 12Gi}"));
        Wait.patiently()
                .until(() -> cluster.get("pvc", "dedupe-checkpoint")
                        .at("/spec/resources/requests/storage")
                        .asText()
                        .equals("12Gi"));
        assertThat(podUid("dedupe")).isEqualTo(pod);

        assertThat(cluster.tryKubectl(
                                "{\"apiVersion\":\"policy/v1\",\"kind\":\"Eviction\",\"metadata\":{\"name\":\"dedupe-driver\"}}",
                                "create",
                                "--raw",
                                "/api/v1/namespaces/" + cluster.namespace() + "/pods/dedupe-driver/eviction",
                                "-f",
                                "-")
                        .exitCode())
                .isZero();
        JsonNode driver = awaitStatus(
                        "dedupe", status -> status.at("/driver/restarts").asInt() > restarts)
                .get("driver");
        assertThat(driver.get("lastRestartCause").asText() + " " + driver.get("failures"))
                .isEqualTo("Evicted 0");
    }

    /** The mount lives in the node's own mount namespace, and goes with it. */
    private Path claimOnTmpfs(String name, Path parent, String options) throws IOException {
        Path folder = Files.createDirectories(parent.resolve(name));
        Child.output(List.of("mount", "-t", "tmpfs", "-o", options, name, folder.toString()), "");
        cluster.apply("""
                apiVersion: v1
                kind: PersistentVolume
                metadata: {name: %1$s-%2$s}
                spec: {capacity: {storage: 1Gi}, accessModes: [ReadWriteOnce], hostPath: {path: %3$s}}
                ---
                apiVersion: v1
                kind: PersistentVolumeClaim
                metadata: {name: %2$s}
                spec: {storageClassName: "", volumeName: %1$s-%2$s, accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}
                """.formatted(cluster.namespace(), name, folder));
        return folder;
    }
}
