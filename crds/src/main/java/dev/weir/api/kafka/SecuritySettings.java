package dev.weir.api.kafka;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.KafkaAccess;
import dev.weir.api.spec.SaslSpec;
import dev.weir.api.spec.TlsSpec;
import dev.weir.api.status.Reason;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Turns {@code tls} and {@code sasl} into client settings, without writing a file. It reads the Secret keys that Strimzi
 * and cert-manager write.
 */
public record SecuritySettings(SecretSource secrets) {
    private static final String KAFKA = "org.apache.kafka.common.security.";

    public Map<String, String> of(KafkaAccess access) {
        Map<String, String> settings = new HashMap<>();
        TlsSpec tls = access.tls();
        SaslSpec sasl = access.sasl();
        settings.put("security.protocol", (sasl == null ? "" : "SASL_") + (tls == null ? "PLAINTEXT" : "SSL"));
        if (tls != null) {
            settings.putAll(of(tls));
        }
        if (sasl != null) {
            settings.putAll(of(sasl, access));
        }
        return settings;
    }

    /** The truststore and keystore settings alone, as PEM. */
    public Map<String, String> of(TlsSpec tls) {
        Map<String, String> settings = new HashMap<>();
        if (tls.caSecret() != null) {
            settings.put("ssl.truststore.type", "PEM");
            settings.put("ssl.truststore.certificates", read(tls.caSecret(), "ca.crt"));
        }
        if (tls.certificateSecret() != null) {
            String chain = read(tls.certificateSecret(), "tls.crt", "user.crt");
            settings.put("ssl.keystore.type", "PEM");
            settings.put("ssl.keystore.certificate.chain", chain);
            settings.put(
                    "ssl.keystore.key",
                    PrivateKeys.asPkcs8(
                            read(tls.certificateSecret(), "tls.key", "user.key"), chain, tls.certificateSecret()));
        }
        return settings;
    }

    private Map<String, String> of(SaslSpec sasl, KafkaAccess access) {
        return switch (sasl.mechanism()) {
            case PLAIN -> login("PLAIN", KAFKA + "plain.PlainLoginModule", password(sasl));
            case SCRAM_SHA_256 -> login("SCRAM-SHA-256", KAFKA + "scram.ScramLoginModule", password(sasl));
            case SCRAM_SHA_512 -> login("SCRAM-SHA-512", KAFKA + "scram.ScramLoginModule", password(sasl));
            case OAUTHBEARER -> oauth(requireNonNull(sasl.oauth()), requireNonNull(sasl.credentialsSecret()));
            case AWS_MSK_IAM -> aws(sasl.credentialsSecret(), access.hosts());
        };
    }

    private Map<String, String> password(SaslSpec sasl) {
        String secret = requireNonNull(sasl.credentialsSecret());
        // Strimzi's Secret has only a password, and is named after its user.
        String username = Optional.ofNullable(sasl.username())
                .or(() -> secrets.find(secret, "username"))
                .orElse(secret);
        return Map.of("username", username, "password", read(secret, "password"));
    }

    private Map<String, String> oauth(SaslSpec.OAuth oauth, String secret) {
        Map<String, String> options = new HashMap<>(
                Map.of("clientId", read(secret, "clientId"), "clientSecret", read(secret, "clientSecret")));
        Optional.ofNullable(oauth.scope()).ifPresent(scope -> options.put("scope", scope));
        oauth.extensions().forEach((name, value) -> options.put("extension_" + name, value));
        secrets.find(secret, "ca.crt")
                .ifPresent(pem ->
                        options.putAll(Map.of("ssl.truststore.type", "PEM", "ssl.truststore.certificates", pem)));
        Map<String, String> settings = login("OAUTHBEARER", KAFKA + "oauthbearer.OAuthBearerLoginModule", options);
        settings.put("sasl.login.callback.handler.class", "dev.weir.login.SharedTokens");
        settings.put("sasl.oauthbearer.token.endpoint.url", oauth.tokenUrl());
        // The timeouts are short because the caller retries during an outage, and reports it in the status.
        settings.put("sasl.login.connect.timeout.ms", "5000");
        settings.put("sasl.login.read.timeout.ms", "5000");
        settings.put("sasl.login.retry.backoff.max.ms", "1000");
        return settings;
    }

    /**
     * With no Secret there are no credentials here, and the caller must replace the handler with one that has the pod's
     * identity.
     */
    private Map<String, String> aws(@Nullable String secret, List<String> hosts) {
        Map<String, String> options = new HashMap<>(Map.of("hosts", String.join(",", hosts)));
        if (secret != null) {
            options.put("id", read(secret, "AWS_ACCESS_KEY_ID"));
            options.put("secret", read(secret, "AWS_SECRET_ACCESS_KEY"));
            secrets.find(secret, "AWS_SESSION_TOKEN").ifPresent(token -> options.put("token", token));
        }
        Map<String, String> settings = login("AWS_MSK_IAM", "software.amazon.msk.auth.iam.IAMLoginModule", options);
        settings.put("sasl.client.callback.handler.class", "dev.weir.login.MskCallbackHandler");
        return settings;
    }

    private static Map<String, String> login(String mechanism, String module, Map<String, String> options) {
        var line = new StringBuilder(module + " required");
        new TreeMap<>(options).forEach((name, value) -> line.append(" " + name + "=" + quoted(value)));
        return new HashMap<>(Map.of("sasl.mechanism", mechanism, "sasl.jaas.config", line + ";"));
    }

    /** Escapes a JAAS value, so that its content cannot add an option or another login module. */
    private static String quoted(String value) {
        return '"'
                + value.replace("\\", "\\\\")
                        .replace("\"", "\\\"")
                        .replace("\n", "\\n")
                        .replace("\r", "\\r")
                + '"';
    }

    private String read(String secret, String... keys) {
        return Arrays.stream(keys)
                .flatMap(key -> secrets.find(secret, key).stream())
                .findFirst()
                .orElseThrow(() -> new UnusableSecretException(
                        Reason.SECRET_NOT_FOUND.because("The Secret " + secret + " is missing, or has no key "
                                + String.join(" or ", keys) + ". Create it in the pipeline's namespace.")));
    }
}
