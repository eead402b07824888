package dev.weir.runtime.input.format.registry;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.kafka.SecuritySettings;
import dev.weir.api.spec.AvroSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import java.net.HttpURLConnection;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.TrustManagerFactory;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.config.ConfigDef;
import org.apache.kafka.common.security.ssl.DefaultSslEngineFactory;
import org.jspecify.annotations.Nullable;

/** Queries a schema registry over HTTP. Any answer other than a schema or "not found" is a {@link Failure}. */
record RegistryClient(AvroSpec.Registry spec, Secrets secrets) {
    private static final Duration TIMEOUT = Duration.ofSeconds(10);

    /** The registry's error codes for an unknown subject, version and schema. */
    private static final Set<Integer> NOT_FOUND = Set.of(40401, 40402, 40403);

    /** No right, a registry that only reads, a schema that is incompatible, and one that is invalid. */
    private static final Set<Integer> REFUSALS = Set.of(401, 403, 405, 409, 422);

    private static final int MAX_REASON_LENGTH = 400;

    /** The clients by their PEM settings. They are never evicted, because a process sees few certificates. */
    private static final Map<Map<String, String>, HttpClient> CLIENTS = new ConcurrentHashMap<>();

    Optional<JsonNode> get(String path) {
        return interpret(exchange(to(path)));
    }

    /** Returns the reason if the registry refuses the request. */
    Optional<String> post(String path, JsonNode body) {
        HttpResponse<String> response =
                exchange(to(path).header("Content-Type", "application/vnd.schemaregistry.v1+json")
                        .POST(HttpRequest.BodyPublishers.ofString(body.toString(), UTF_8)));
        int status = response.statusCode();
        if (status != HttpURLConnection.HTTP_OK && !REFUSALS.contains(status)) {
            throw unavailable("it answers HTTP " + status, null);
        }
        return status == HttpURLConnection.HTTP_OK
                ? Optional.empty()
                : Optional.of("HTTP " + status + ": "
                        + Situation.shorten(
                                secrets.redact(
                                                response.body(),
                                                Stream.ofNullable(spec.credentialsSecret())
                                                        .toList())
                                        .replaceAll("\\s+", " "),
                                MAX_REASON_LENGTH));
    }

    private HttpRequest.Builder to(String path) {
        return HttpRequest.newBuilder(URI.create(spec.url().replaceAll("/+$", "") + path));
    }

    private HttpResponse<String> exchange(HttpRequest.Builder request) {
        if (spec.credentialsSecret() != null) {
            Secrets.Credentials user = secrets.credentials(spec.credentialsSecret());
            request.header(
                    "Authorization",
                    "Basic "
                            + Base64.getEncoder()
                                    .encodeToString((user.username() + ":" + user.password()).getBytes(UTF_8)));
        }
        CompletableFuture<HttpResponse<String>> exchange =
                client().sendAsync(request.build(), HttpResponse.BodyHandlers.ofString(UTF_8));
        try {
            return exchange.get(TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
        } catch (ExecutionException | TimeoutException | InterruptedException e) {
            exchange.cancel(true);
            throw unavailable(
                    (Failure.isCausedBy(e, SSLException.class)
                                    ? "TLS fails, so check tls.caSecret and tls.certificateSecret: "
                                    : "no answer: ")
                            + Failure.rootCause(e),
                    e);
        }
    }

    private HttpClient client() {
        return CLIENTS.computeIfAbsent(
                spec.tls() == null ? Map.of() : new SecuritySettings(secrets).of(spec.tls()), pem -> {
                    HttpClient.Builder client = HttpClient.newBuilder()
                            .version(HttpClient.Version.HTTP_1_1)
                            .connectTimeout(TIMEOUT);
                    return (pem.isEmpty() ? client : client.sslContext(tls(pem))).build();
                });
    }

    /** Uses Kafka's SSL engine factory to read PEM, which the JDK cannot read. */
    private SSLContext tls(Map<String, String> pem) {
        try (var stores = new DefaultSslEngineFactory()) {
            stores.configure(new ConfigDef().withClientSslSupport().parse(pem));
            var keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
            keys.init(stores.keystore(), null);
            var trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            trust.init(stores.truststore());
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
            return context;
        } catch (GeneralSecurityException | KafkaException e) {
            throw unavailable("the Secrets of its tls hold no usable PEM: " + Failure.rootCause(e), e);
        }
    }

    private Optional<JsonNode> interpret(HttpResponse<String> response) {
        int status = response.statusCode();
        if (status == HttpURLConnection.HTTP_UNAUTHORIZED || status == HttpURLConnection.HTTP_FORBIDDEN) {
            throw unavailable("it refuses the credentials, with HTTP " + status, null);
        }
        try {
            JsonNode body = Json.MAPPER.readTree(response.body());
            if (status == HttpURLConnection.HTTP_OK && body.has("schema")) {
                return Optional.of(body);
            }
            if (status == HttpURLConnection.HTTP_NOT_FOUND
                    && NOT_FOUND.contains(body.path("error_code").asInt())) {
                return Optional.empty();
            }
            throw unavailable("it answers HTTP " + status, null);
        } catch (JsonProcessingException e) {
            throw unavailable("it answers HTTP " + status + ", and not in JSON", e);
        }
    }

    Failure unavailable(String why, @Nullable Throwable cause) {
        return new Failure(
                Reason.REGISTRY_UNAVAILABLE,
                "The schema registry at " + spec.url() + " cannot be used (" + why
                        + "). Check it, and the spec's registry with this url. The records wait for it.",
                cause);
    }
}
