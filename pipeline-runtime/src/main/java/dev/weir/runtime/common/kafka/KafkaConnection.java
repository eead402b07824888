package dev.weir.runtime.common.kafka;

import static java.util.Objects.requireNonNull;

import dev.weir.api.kafka.SecuritySettings;
import dev.weir.api.spec.KafkaAccess;
import dev.weir.api.spec.SaslSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import java.io.Serializable;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import javax.security.auth.login.LoginException;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.InvalidConfigurationException;
import org.apache.kafka.common.errors.SslAuthenticationException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;

/** The client settings for one Kafka cluster. The spec's properties override each method's defaults. */
public record KafkaConnection(KafkaAccess access, Secrets secrets) implements Serializable {

    /** Connects to a Kafka source. Throws an {@link InvalidSpecException} for a property that the clients do not accept. */
    public static KafkaConnection toSource(SourceSpec source, Secrets secrets) {
        KafkaAccess access = requireNonNull(source.kafka()).access();
        ClientProperties.check("spec.source.kafka.properties", access.properties());
        return new KafkaConnection(access, secrets);
    }

    /** How long the driver waits for an answer before it calls the broker unreachable. */
    static final Duration TIMEOUT = Duration.ofSeconds(10);

    public String bootstrapServers() {
        return access.bootstrapServers();
    }

    /** The result may hold secrets. */
    public Map<String, Object> settings(Map<String, Object> defaults) {
        Map<String, Object> settings = new HashMap<>(defaults);
        settings.put("metadata.recovery.strategy", "rebootstrap");
        settings.put("enable.metrics.push", "false");
        settings.putAll(access.properties());
        settings.put("bootstrap.servers", access.bootstrapServers());
        settings.putAll(new SecuritySettings(secrets).of(access));
        if (access.sasl() != null && access.sasl().usesPodIdentity()) {
            settings.put("sasl.client.callback.handler.class", PodAwsKeys.class.getName());
        }
        return settings;
    }

    /**
     * An idempotent producer. Its delivery timeout is long because a quota may slow it, and {@link TopicWriter} gives
     * up sooner if nothing moves.
     */
    KafkaProducer<byte[], byte[]> producer(Map<String, Object> extra) {
        Map<String, Object> settings = settings(Map.of(
                "linger.ms", 5, "request.timeout.ms", 15_000, "delivery.timeout.ms", 600_000, "max.block.ms", 30_000));
        settings.put("enable.idempotence", true);
        settings.put("acks", "all");
        settings.putAll(extra);
        try {
            return new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer());
        } catch (KafkaException e) {
            throw explain(e);
        }
    }

    public Map<String, Object> consumerSettings() {
        // A consumer fetches ahead, and after a seek its next fetch queues behind one that waits at the topic's end.
        Map<String, Object> settings = settings(Map.of("fetch.max.wait.ms", 5));
        settings.put("isolation.level", "read_committed");
        settings.put("allow.auto.create.topics", "false");
        return settings;
    }

    /** Tells a wrong certificate from a wrong password, a missing right and no answer. */
    public Failure explain(Throwable cause) {
        String kafka = "Kafka at " + access.bootstrapServers();
        String why = Failure.rootCause(cause);
        if (Failure.isCausedBy(cause, SslAuthenticationException.class)
                || (access.tls() != null && Failure.isCausedBy(cause, InvalidConfigurationException.class))) {
            return new Failure(
                    Reason.TLS_FAILED,
                    "TLS with " + kafka + " fails (" + why
                            + "). Check that tls.caSecret holds the brokers' CA, that their certificates carry their names, and tls.certificateSecret.",
                    cause);
        }
        SaslSpec sasl = access.sasl();
        if (sasl != null && sasl.oauth() != null && Failure.isCausedBy(cause, LoginException.class)) {
            return new Failure(
                    Reason.AUTHENTICATION_FAILED,
                    sasl.oauth().tokenUrl() + " gives no token (" + why
                            + "). Check sasl.oauth, and the keys in sasl.credentialsSecret.",
                    cause);
        }
        if (Failure.isCausedBy(cause, AuthenticationException.class)) {
            String remedy = switch (sasl == null ? SaslSpec.Mechanism.PLAIN : sasl.mechanism()) {
                case PLAIN, SCRAM_SHA_256, SCRAM_SHA_512 -> "the password in sasl.credentialsSecret, the name";
                case OAUTHBEARER -> "that the brokers trust the token's issuer and audience, sasl.oauth";
                case AWS_MSK_IAM -> "the pod's AWS identity, that its policy allows kafka-cluster:Connect,";
            };
            return new Failure(
                    Reason.AUTHENTICATION_FAILED,
                    kafka + " refuses the login (" + why + "). Check " + remedy + " and sasl.mechanism.",
                    cause);
        }
        if (Failure.isCausedBy(cause, AuthorizationException.class)) {
            return new Failure(
                    Reason.NOT_AUTHORIZED,
                    kafka + " denies a right (" + why + "). Grant it to the pipeline's user.",
                    cause);
        }
        return Failure.isCausedBy(cause, TimeoutException.class)
                ? new Failure(
                        Reason.BROKER_UNREACHABLE,
                        "Cannot reach " + kafka
                                + " (no answer in time). Check the brokers, the addresses that they advertise, and that tls and sasl match their listener.",
                        cause)
                : unreachable(why, cause);
    }

    Failure unreachable(String why, @Nullable Throwable cause) {
        return new Failure(
                Reason.BROKER_UNREACHABLE,
                "Cannot reach Kafka at " + access.bootstrapServers() + " (" + why
                        + "). Check bootstrapServers, the brokers and the network.",
                cause);
    }
}
