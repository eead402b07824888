package dev.weir.e2e.local.input;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Reason;
import dev.weir.e2e.SecureListeners;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Scratch;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SecuredKafkaIT extends LocalTest {
    private final SecureListeners listeners = Services.secure();

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "tls    | tls: {caSecret: ca}",
                "mutual | tls: {caSecret: ca, certificateSecret: strimzi}",
                "mutual | tls: {caSecret: ca, certificateSecret: cert-manager-rsa}",
                "mutual | tls: {caSecret: ca, certificateSecret: cert-manager-ec}",
                "sasl   | sasl: {mechanism: PLAIN, credentialsSecret: plain}, properties: {client.id: mine, compression.type: zstd}",
                "sasl   | sasl: {mechanism: SCRAM-SHA-256, credentialsSecret: scram-user}",
                "sasl   | sasl: {mechanism: SCRAM-SHA-512, credentialsSecret: scram-user}",
            })
    void sourceSinkAndDeadLettersAllGoOverTheSecuredListener(String listener, String security) {
        LocalPipeline pipeline = Destination.KAFKA.attach(secured(listener, security));
        Services.topics().create(pipeline.topic + "-dead", 1);
        pipeline.edit("deadLetter: {topic: " + pipeline.topic + "-dead}").send(ids(1, 3));
        pipeline.send("not json");
        pipeline.runOnce();

        assertThat(Destination.KAFKA.idCounts(pipeline)).isEqualTo("3 3");
        assertThat(Services.topics().read(pipeline.topic + "-dead")).hasSize(1);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "sasl   | sasl: {mechanism: PLAIN, credentialsSecret: mistyped} | AUTHENTICATION_FAILED | password",
                "tls    | tls: {caSecret: other-ca} | TLS_FAILED | tls.caSecret",
                "tls    | tls: null | TLS_FAILED | expects TLS",
                "mutual | tls: {caSecret: ca} | TLS_FAILED | certificateSecret",
                "mutual | tls: {caSecret: ca, certificateSecret: plain} | SECRET_NOT_FOUND | tls.crt or user.crt",
                "tls    | tls: {caSecret: absent} | SECRET_NOT_FOUND | absent",
                "closed | tls: {caSecret: ca} | BROKER_UNREACHABLE | Connection refused",
            })
    void eachMistakeHasItsOwnReason(String listener, String security, Reason reason, String words) {
        try (var running = secured(listener, security).start()) {
            assertThat(running.awaitReason(reason).situation().message())
                    .contains(words)
                    .doesNotContain("hunter2");
        }
    }

    @Test
    void aChangedSecretEndsTheDriverBetweenTwoBatches() {
        LocalPipeline pipeline = secured("sasl", "sasl: {mechanism: PLAIN, credentialsSecret: plain}");
        pipeline.send(ids(1, 3));
        var running = pipeline.start();
        running.awaitLedger(3, 3);
        pipeline.secret("plain", SecureListeners.USER, "rotated");

        assertThat(running.outcome().join().situation().toString()).startsWith("SecretChanged: The Secret plain ");
    }

    private LocalPipeline secured(String listener, String security) {
        int port = Map.of(
                        "tls",
                        listeners.tls,
                        "mutual",
                        listeners.mutualTls,
                        "sasl",
                        listeners.sasl,
                        "closed",
                        Scratch.freePort())
                .get(listener);
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("source: {kafka: {bootstrapServers: '%s:%d', %s}}".formatted(Services.HOST, port, security));
        pipeline.secret("ca", Map.of("ca.crt", listeners.broker.pem()));
        pipeline.secret("other-ca", Map.of("ca.crt", listeners.rsaClient.pem()));
        pipeline.secret(
                "strimzi", Map.of("user.crt", listeners.rsaClient.pem(), "user.key", listeners.rsaClient.key()));
        pipeline.secret(
                "cert-manager-rsa",
                Map.of("tls.crt", listeners.rsaClient.pem(), "tls.key", listeners.rsaClient.olderKey()));
        pipeline.secret(
                "cert-manager-ec",
                Map.of("tls.crt", listeners.ecClient.pem(), "tls.key", listeners.ecClient.olderKey()));
        pipeline.secret("plain", SecureListeners.USER, SecureListeners.PASSWORD);
        pipeline.secret("mistyped", SecureListeners.USER, "hunter2");
        pipeline.secret("scram-user", Map.of("password", "scram-password"));
        listeners.setPassword("scram-user", "scram-password");
        return pipeline;
    }
}
