package dev.weir.e2e.cluster;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Cluster;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Unchecked;
import dev.weir.e2e.services.Wait;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.ResourceAccessMode;
import org.junit.jupiter.api.parallel.ResourceLock;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A stateful pipeline under load, on nodes that are drained, die or are cut off. The timings are Kubernetes' defaults. */
@ResourceLock(value = ClusterTest.OPERATOR, mode = ResourceAccessMode.READ)
class NodesIT extends ClusterTest {
    private static final Worker FIRST = new Worker(1);
    private static final Worker SECOND = new Worker(2);

    private final PipelineYaml onWorkers =
            example("dedupe").with("driver: {podTemplate: {spec: {" + Worker.PLACEMENT + "}}}");

    @BeforeEach
    void startTheWorkers() {
        FIRST.start();
        SECOND.start();
        topics.create(onWorkers.topic(), 2);
    }

    @Test
    void aDrainMovesTheDriverAtABatchBoundaryAndADeadNodeIsNamedAndLeft() {
        SECOND.cordon();
        try (var load = new Load(onWorkers.topic())) {
            cluster.apply(onWorkers);
            awaitBatchesOn(FIRST);

            FIRST.drain();

            // No node takes the next driver yet, so the checkpoint is as the last one left it.
            awaitReason("dedupe", "Unschedulable");
            assertThat(lastBatchIn("offsets")).isEqualTo(lastBatchIn("commits"));
            SECOND.uncordon();
            JsonNode driver = awaitBatchesOn(SECOND).get("driver");
            assertThat(driver.get("lastRestartCause").asText() + " " + driver.get("restarts"))
                    .isEqualTo("Evicted 1");
            assertThat(eventReasons()).doesNotContain("DriverFailed");

            FIRST.uncordon();
            SECOND.order("kill");

            awaitRemedyFor(SECOND);
            SECOND.declareOutOfService();
            awaitBatchesOn(FIRST);
            assertExact(load.stop(), sql -> query(onWorkers, sql));
        }
    }

    @LongForm
    @Test
    void aNodeThatDiesBeforeItsDriverIsReadyIsNamedAndLeftToo() {
        String topic = Services.uniqueName("late");
        SECOND.cordon();
        cluster.apply(onWorkers.with("source: {kafka: {topic: %s}}".formatted(topic)));
        awaitReason("dedupe", "TopicNotFound");
        JsonNode before = cluster.get("pod", "dedupe-driver").get("status");
        SECOND.uncordon();

        FIRST.order("kill");

        SYSTEM.kubectl("wait", "node/" + FIRST.name(), "--for=condition=Ready=Unknown", "--timeout=2m");
        assertThat(awaitReason("dedupe", "DriverUnreachable")).contains(remedyFor(FIRST));
        // Kubernetes leaves no sign on such a pod, and the operator may not read nodes.
        Wait.patiently()
                .during(Duration.ofSeconds(10))
                .until(() -> cluster.get("pod", "dedupe-driver").get("status").equals(before));
        topics.create(topic, 2);
        FIRST.declareOutOfService();
        try (var load = new Load(topic)) {
            awaitBatchesOn(SECOND);
            assertExact(load.stop(), sql -> query(onWorkers, sql));
        }
    }

    @LongForm
    @ParameterizedTest
    @ValueSource(strings = {"cut-control", "cut"})
    void aDriverThatWasCutOffWritesNothingWhenItComesBack(String cut) throws SQLException {
        Database database = Services.database();
        String table = Services.uniqueName("events").replace('-', '_');
        secret("database", Map.of("username", Database.USER, "password", Database.PASSWORD));
        PipelineYaml pipeline =
                onWorkers.with("sink: {parquet: null, jdbc: {url: '%s', table: %s, credentialsSecret: database}}"
                        .formatted(database.url(), table));
        Function<String, List<String>> sink =
                sql -> database.lines(sql.replace("output", table).replace("eventId", "\"eventId\""));
        SECOND.cordon();
        try (var load = new Load(pipeline.topic())) {
            cluster.apply(pipeline);
            awaitBatchesOn(FIRST);
            JsonNode old = cluster.get("pod", "dedupe-driver");
            SECOND.uncordon();

            // The cut falls into a batch, whose transaction is open.
            try (Connection blocker = database.connect();
                    Statement statement = blocker.createStatement()) {
                statement.execute("BEGIN; LOCK TABLE " + table + " IN EXCLUSIVE MODE");
                Wait.patiently()
                        .until(() -> !database.lines("SELECT pid FROM pg_locks WHERE NOT granted AND relation = '"
                                        + table + "'::regclass")
                                .isEmpty());
                FIRST.order(cut);
            }
            awaitRemedyFor(FIRST);
            if (cut.equals("cut-control")) {
                List<String> rows = sink.apply("SELECT count(*) FROM output");
                Wait.patiently()
                        .until(() -> !sink.apply("SELECT count(*) FROM output").equals(rows));
            }
            detach(cluster.folderOf("dedupe-checkpoint"));
            FIRST.declareOutOfService();
            awaitBatchesOn(SECOND);
            int sent = load.stop();
            assertExact(sent, sink);
            String pod = podUid("dedupe");

            FIRST.order("heal");

            Wait.patiently()
                    .until(() -> !FIRST.order("exec", "ctr", "tasks", "list").contains(Cluster.containerOf(old)));
            assertExact(sent, sink);
            List<String> next = events(sent + 1, sent + 1);
            topics.send(pipeline.topic(), List.of(next.get(0), next.get(0)));
            assertExact(sent + 1, sink);
            assertThat(podUid("dedupe")).isEqualTo(pod);
        }
    }

    @LongForm
    @Test
    void executorsOnTwoNodesOutliveTheDeathOfOneInMidBatch() {
        PipelineYaml pipeline = onWorkers.with("""
                checkpoint: {storageClassName: shared, accessMode: ReadWriteMany}
                driver: {podTemplate: {spec: {affinity: {nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution: {nodeSelectorTerms: [
                  {matchExpressions: [{key: kubernetes.io/hostname, operator: In, values: [worker-2]}]}]}}}}}}
                state: {partitions: 4}
                executors:
                  count: 2
                  resources: {requests: {cpu: 100m}, limits: {memory: 1Gi}}
                  podTemplate: {spec: {topologySpreadConstraints: [{maxSkew: 1, topologyKey: kubernetes.io/hostname,
                    whenUnsatisfiable: DoNotSchedule, nodeTaintsPolicy: Honor, labelSelector: {matchLabels: {app.kubernetes.io/name: weir-executor}}}]}}
                """);
        try (var load = new Load(pipeline.topic())) {
            cluster.apply(pipeline);
            awaitBatchesOn(SECOND);
            awaitStatus(
                    "dedupe", status -> ready(status).get("message").asText().equals("The pipeline is running."));
            assertThat(cluster.get("pod", "dedupe-driver").at("/status/podIP").asText())
                    .startsWith("fd88:2:");
            Map<String, JsonNode> executors = executors().stream()
                    .collect(toMap(pod -> pod.at("/spec/nodeName").asText(), pod -> pod));
            assertThat(executors).containsOnlyKeys(FIRST.name(), SECOND.name());

            // The executor is frozen first, so the batch cannot end before its node does.
            FIRST.signal(executors.get(FIRST.name()), "SIGSTOP");
            Wait.patiently().during(Duration.ofSeconds(5)).until(() -> lastBatchIn("offsets") > lastBatchIn("commits"));
            long held = lastBatchIn("offsets");
            FIRST.order("kill");

            awaitStatus("dedupe", status -> status.path("batchId").asLong() > held + 2);
            assertExact(load.stop(), sql -> query(pipeline, sql));
        }
    }

    /** Returns the status, once a driver on that node has committed a few batches, and its kubelet calls it ready. */
    private JsonNode awaitBatchesOn(Worker worker) {
        Wait.patiently()
                .pollInterval(Duration.ofMillis(500))
                .until(() -> cluster.get("pod", "dedupe-driver")
                        .at("/spec/nodeName")
                        .asText()
                        .equals(worker.name()));
        String pod = podUid("dedupe");
        long first = awaitStatus(
                        "dedupe",
                        status -> status.at("/driver/podUid").asText().equals(pod)
                                && ready(status).get("reason").asText().equals("Running"))
                .path("batchId")
                .asLong();
        cluster.kubectl("wait", "pod/dedupe-driver", "--for=condition=Ready", "--timeout=3m");
        return awaitStatus("dedupe", status -> status.path("batchId").asLong() > first + 1);
    }

    /** A minute is the promise, and no measure of speed: the wait is a matter of timeouts. */
    private void awaitRemedyFor(Worker worker) {
        String remedy = remedyFor(worker);
        Wait.patiently()
                .atMost(Duration.ofMinutes(1))
                .pollInterval(Duration.ofSeconds(1))
                .until(() -> ready(cluster.get("sp", "dedupe").get("status"))
                        .get("message")
                        .asText()
                        .contains(remedy));
        assertThat(awaitReason("dedupe", "NodeLost")).contains(remedy);
    }

    private static String remedyFor(Worker worker) {
        return "kubectl taint node " + worker.name() + " node.kubernetes.io/out-of-service";
    }

    /**
     * Does what a forced detach does to a disk. The old node can no longer use it, and the next one finds its files as they
     * were, without the old kernel's locks.
     */
    private static void detach(Path volume) {
        Child.output(List.of("sh", "-ec", """
                mv "$0" "$0.detached"; mkdir "$0"; chown --reference="$0.detached" "$0"; chmod --reference="$0.detached" "$0"
                chmod 0 "$0.detached"; cp -a "$0.detached"/* "$0"/
                """, volume.toString()), "");
    }

    private long lastBatchIn(String log) {
        try (Stream<Path> files = Unchecked.get(() -> Files.list(
                cluster.folderOf("dedupe-checkpoint").resolve("checkpoint/0").resolve(log)))) {
            return files.map(file -> file.getFileName().toString())
                    .filter(name -> name.matches("[0-9]+"))
                    .mapToLong(Long::parseLong)
                    .max()
                    .orElseThrow();
        }
    }
}
