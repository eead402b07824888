package dev.weir.e2e.local.input;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Reason;
import dev.weir.e2e.MskLogin;
import dev.weir.e2e.Services;
import dev.weir.e2e.TokenServer;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The logins of managed Kafka services, for source, sink and dead letters at once. */
class CloudLoginsDrill extends LocalTest {
    @Test
    void aDriverOutlivesThreeOfItsTokens() {
        try (var tokens = new TokenServer(Duration.ofSeconds(6), "kafka")) {
            LocalPipeline pipeline = loggingIn(oauth(tokens));
            int sent = 0;
            try (var running = pipeline.start()) {
                do {
                    pipeline.send(ids(sent + 1, sent + 5));
                    pipeline.send("not json");
                    sent += 5;
                    running.awaitLedger(sent + sent / 5, sent);
                } while (tokens.expiries.size() < 4
                        || tokens.expiries.get(2).plusSeconds(1).isAfter(Instant.now()));
            }

            assertThat(Destination.KAFKA.idCounts(pipeline)).isEqualTo(sent + " " + sent);
            assertThat(Services.topics().read(pipeline.topic + "-dead")).hasSize(sent / 5);
            assertThat(tokens.requests).containsOnly("grant_type=client_credentials&scope=read write");
        }
    }

    @ParameterizedTest
    @CsvSource({
        "kafka, mistyped, gives no token, invalid_client",
        "another, oauth-Pa55word, refuses the login, audience"
    })
    void aWrongSecretAndAWrongTokenAreToldApart(String audience, String secret, String cause, String hint) {
        try (var tokens = new TokenServer(Duration.ofHours(1), audience)) {
            LocalPipeline pipeline = loggingIn(oauth(tokens));
            pipeline.secret("app", Map.of("clientSecret", secret));

            try (var running = pipeline.start()) {
                assertThat(running.awaitReason(Reason.AUTHENTICATION_FAILED)
                                .situation()
                                .message())
                        .contains(cause, hint)
                        .doesNotContain(secret);
            }
        }
    }

    /** A process of its own, whose environment is its identity. */
    @Test
    void thePodsAwsIdentityLogsIn() {
        LocalPipeline pipeline = loggingIn("{mechanism: AWS_MSK_IAM}").edit("trigger: {once: true}");
        pipeline.send(ids(1, 3));
        pipeline.send("not json");

        Child.output(
                Stream.concat(
                                Stream.of(
                                        "env",
                                        "AWS_REGION=eu-west-1",
                                        "AWS_EC2_METADATA_DISABLED=true",
                                        "AWS_ACCESS_KEY_ID=" + MskLogin.ID,
                                        "AWS_SECRET_ACCESS_KEY=" + MskLogin.SECRET),
                                pipeline.command().stream())
                        .toList(),
                "");

        assertThat(Destination.KAFKA.idCounts(pipeline)).isEqualTo("3 3");
        assertThat(Services.topics().read(pipeline.topic + "-dead")).hasSize(1);
    }

    private static String oauth(TokenServer tokens) {
        return "{mechanism: OAUTHBEARER, credentialsSecret: app, oauth: {tokenUrl: '%s', scope: read write, extensions: {logicalCluster: lkc-1}}}"
                .formatted(tokens.url("/token"));
    }

    private LocalPipeline loggingIn(String sasl) {
        LocalPipeline pipeline = Destination.KAFKA.attach(LocalPipeline.plain(directory, 1));
        Services.topics().create(pipeline.topic + "-dead", 1);
        pipeline.secret("app", TokenServer.CLIENT);
        return pipeline.edit("{source: {kafka: {bootstrapServers: '%s:%d', sasl: %s}}, deadLetter: {topic: %s-dead}}"
                .formatted(Services.HOST, Services.secure().cloud, sasl, pipeline.topic));
    }
}
