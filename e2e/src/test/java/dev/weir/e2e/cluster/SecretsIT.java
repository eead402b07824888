package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.SecureListeners;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Wait;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.ResourceAccessMode;
import org.junit.jupiter.api.parallel.ResourceLock;

@ResourceLock(value = ClusterTest.OPERATOR, mode = ResourceAccessMode.READ)
class SecretsIT extends ClusterTest {
    private static final String FIRST = "first-Pa55word";
    private static final String SECOND = "second-Pa55word";

    @Test
    void aSecuredPipelineThroughRotationAndSuspension() {
        SecureListeners listeners = Services.secure();
        String user = Services.uniqueName("user");
        listeners.setPassword(user, FIRST);
        cluster.expose(SecureListeners.SHORT_NAME, 9093, listeners.saslOverTls);
        secret("ca", Map.of("ca.crt", listeners.broker.pem()));
        PipelineYaml pipeline = example("dedupe").with("""
                checks: [{name: named, require: eventId IS NOT NULL}]
                source:
                  kafka: {bootstrapServers: 'secure:9093', tls: {caSecret: ca}, sasl: {mechanism: SCRAM-SHA-512, credentialsSecret: %s}}
                sink: {parquet: null, delta: {path: table}}
                """.formatted(user));
        topics.create(pipeline.topic(), 1);
        topics.send(pipeline.topic(), events(1, 3));
        topics.send(pipeline.topic(), List.of("not json"));
        cluster.apply(pipeline);
        assertThat(awaitReason("dedupe", "SecretNotFound")).contains(user);

        secret(user, Map.of("password", FIRST));
        awaitRead("dedupe", 4);
        Wait.patiently()
                .until(() -> cluster.get("sp", "dedupe")
                                .at("/status/driver/restarts")
                                .asInt()
                        == 1);
        awaitRead("dedupe", 4);
        assertThat(weir("dead-letters", "dedupe")).contains("\"value\":\"not json\"");

        listeners.setPassword(user, SECOND);
        secret(user, Map.of("password", SECOND));
        awaitStatus(
                "dedupe",
                status -> status.at("/driver/restarts").asInt() == 2
                        && status.at("/driver/lastRestartCause").asText().equals("SecretChanged"));
        topics.send(pipeline.topic(), events(3, 5));
        awaitRead("dedupe", 7);
        assertThat(DeltaReader.lines(
                        cluster.folderOf("dedupe-checkpoint").resolve("table"), "SELECT count(*) FROM output"))
                .containsExactly("5");
        assertThat(cluster.kubectl("get", "sp,pods,configmaps,events", "-o", "yaml")
                        + cluster.kubectl("logs", "dedupe-driver")
                        + SYSTEM.kubectl("logs", leader()))
                .contains("SecretNotFound", "SecretChanged")
                .doesNotContain("Pa55word");

        String whileRunning = metrics();
        weir("suspend", "dedupe");
        awaitReason("dedupe", "Suspended");
        topics.send(pipeline.topic(), events(6, 16));
        awaitStatus("dedupe", status -> status.path("lag").asLong() == 11);
        assertThat(weir("status", "dedupe"))
                .containsPattern("dedupe +dedupe +Suspended +True +11")
                .containsPattern(pipeline.topic() + " +0 +7 +18 +11");
        assertThat(weir("dead-letters", "dedupe")).contains("\"value\":\"not json\"");

        String metrics = metrics();
        String labels = "{namespace=\"" + cluster.namespace() + "\",pipeline=\"dedupe\"";
        assertThat(metrics)
                .contains(
                        "weir_lag_records" + labels + "} 11",
                        "weir_records_total" + labels + ",outcome=\"rejected\"} 1",
                        "weir_restarts_total" + labels + "} 2");
        Child.output(List.of("promtool", "check", "metrics"), whileRunning);
        // These have a sample only while there is a warning, an incident, a backup or one of many tables.
        assertThat(ChartIT.metricsInUse())
                .filteredOn(
                        name -> !name.matches("weir_(warning|incident_.*|backup_.*|table_stalled|table_lag_records)"))
                .allSatisfy(name -> assertThat(whileRunning).contains("# TYPE " + name + " "));
    }

    private static String metrics() {
        return SYSTEM.kubectl(
                "get",
                "--raw",
                "/api/v1/namespaces/" + SYSTEM.namespace() + "/pods/" + leader() + ":8080/proxy/metrics");
    }
}
