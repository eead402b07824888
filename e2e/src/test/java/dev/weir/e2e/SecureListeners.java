package dev.weir.e2e;

import dev.weir.api.Json;
import dev.weir.e2e.services.Scratch;
import dev.weir.e2e.services.Unchecked;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.ScramCredentialInfo;
import org.apache.kafka.clients.admin.ScramMechanism;
import org.apache.kafka.clients.admin.UserScramCredentialUpsertion;
import org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule;
import org.apache.kafka.common.security.oauthbearer.OAuthBearerValidatorCallbackHandler;

/** The shared broker's other listeners. */
public final class SecureListeners {
    /** The user of SASL PLAIN, whose password would break a JAAS line that was not quoted. */
    public static final String USER = "plain-user";

    public static final String PASSWORD = "pa\"ss\\; word=1";

    /** What the last listener advertises, which only a Service in the client's own namespace can resolve. */
    public static final String SHORT_NAME = "secure";

    public final Certificate broker = Certificate.issue("EC", "ip:" + Services.HOST + ",dns:" + SHORT_NAME);
    public final Certificate rsaClient = Certificate.issue("RSA", "dns:client");
    public final Certificate ecClient = Certificate.issue("EC", "dns:client");

    public final int tls = Scratch.freePort();
    public final int mutualTls = Scratch.freePort();
    public final int sasl = Scratch.freePort();
    public final int saslOverTls = Scratch.freePort();

    /** Takes the tokens of a {@link TokenServer}, ends a session when its token expires, and takes an {@link MskLogin}. */
    public final int cloud = Scratch.freePort();

    private final Path keySet =
            Unchecked.get(() -> Files.writeString(Files.createTempFile("keys", ".json"), TokenServer.keySet()));

    SecureListeners() {
        keySet.toFile().deleteOnExit();
    }

    Properties settings() {
        String listeners = "TLS://%1$s:%2$d,MUTUAL://%1$s:%3$d,SASL://%1$s:%4$d,CLOUD://%1$s:%5$d,NAMED://"
                .formatted(Services.HOST, tls, mutualTls, sasl, cloud);
        var settings = new Properties();
        settings.put("listeners", listeners + Services.HOST + ":" + saslOverTls);
        settings.put("advertised.listeners", listeners + SHORT_NAME + ":9093");
        settings.put(
                "listener.security.protocol.map",
                "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,TLS:SSL,MUTUAL:SSL,SASL:SASL_PLAINTEXT,CLOUD:SASL_PLAINTEXT,NAMED:SASL_SSL");
        settings.put("ssl.keystore.type", "PEM");
        settings.put("ssl.keystore.certificate.chain", broker.pem());
        settings.put("ssl.keystore.key", broker.key());
        settings.put("ssl.truststore.type", "PEM");
        settings.put("ssl.truststore.certificates", rsaClient.pem() + ecClient.pem());
        settings.put("listener.name.mutual.ssl.client.auth", "required");
        settings.put("sasl.enabled.mechanisms", "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512");
        for (String listener : List.of("listener.name.sasl.", "listener.name.named.")) {
            settings.put(
                    listener + "plain.sasl.jaas.config",
                    "org.apache.kafka.common.security.plain.PlainLoginModule required user_" + USER + "="
                            + Json.write(PASSWORD) + ";");
            Stream.of("256", "512")
                    .forEach(bits -> settings.put(
                            listener + "scram-sha-" + bits + ".sasl.jaas.config",
                            "org.apache.kafka.common.security.scram.ScramLoginModule required;"));
        }
        Map.of(
                        "sasl.enabled.mechanisms",
                        "OAUTHBEARER,AWS_MSK_IAM",
                        "aws_msk_iam.sasl.jaas.config",
                        MskLogin.class.getName() + " required;",
                        "oauthbearer.sasl.jaas.config",
                        OAuthBearerLoginModule.class.getName() + " required;",
                        "oauthbearer.sasl.server.callback.handler.class",
                        OAuthBearerValidatorCallbackHandler.class.getName(),
                        "oauthbearer.connections.max.reauth.ms",
                        "3600000",
                        "sasl.oauthbearer.jwks.endpoint.url",
                        "file:" + keySet,
                        "sasl.oauthbearer.expected.audience",
                        "kafka",
                        "sasl.oauthbearer.clock.skew.seconds",
                        "0")
                .forEach((name, value) -> settings.put("listener.name.cloud." + name, value));
        return settings;
    }

    /** Creates a SCRAM user, or changes its password. */
    public void setPassword(String user, String password) {
        for (ScramMechanism mechanism : List.of(ScramMechanism.SCRAM_SHA_256, ScramMechanism.SCRAM_SHA_512)) {
            Unchecked.get(() -> Services.topics()
                    .admin()
                    .alterUserScramCredentials(List.of(
                            new UserScramCredentialUpsertion(user, new ScramCredentialInfo(mechanism, 4096), password)))
                    .all()
                    .get());
        }
    }
}
