package dev.weir.operator.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import io.fabric8.kubernetes.api.model.authentication.TokenRequestBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.net.URLEncoder;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;

/**
 * Assumes the IAM role of a pipeline's service account with a token of that account, as its pod would. The STS request is
 * unsigned, so it never uses the operator's own identity.
 */
public final class AccountRoles {
    private static final String ROLE = "eks.amazonaws.com/role-arn";
    private static final Duration TIMEOUT = Duration.ofSeconds(5);

    /** These are the shortest lifetimes that Kubernetes and STS grant. */
    private static final long TOKEN_SECONDS = 600;

    private static final long CREDENTIALS_SECONDS = 900;
    private static final Duration CACHE_TTL = Duration.ofMinutes(10);

    private final KubernetesClient client;
    private final Optional<URI> endpoint;
    private final Clock clock;
    private final Map<List<String>, CachedCredentials> cache = new ConcurrentHashMap<>();

    private record CachedCredentials(AwsSessionCredentials keys, Instant until) {}

    public AccountRoles(KubernetesClient client, Optional<URI> endpoint, Clock clock) {
        this.client = client;
        this.endpoint = endpoint;
        this.clock = clock;
    }

    public AwsSessionCredentials credentialsOf(String namespace, String serviceAccount, String region)
            throws IOException {
        cache.values().removeIf(old -> old.until().isBefore(clock.instant()));
        List<String> key = List.of(namespace, serviceAccount, region);
        CachedCredentials known = cache.get(key);
        if (known == null) {
            known = new CachedCredentials(
                    assume(namespace, serviceAccount, region), clock.instant().plus(CACHE_TTL));
            cache.put(key, known);
        }
        return known.keys();
    }

    private AwsSessionCredentials assume(String namespace, String serviceAccount, String region) throws IOException {
        var account = client.serviceAccounts().inNamespace(namespace).withName(serviceAccount);
        String role = Optional.ofNullable(account.get())
                .map(found -> found.getMetadata().getAnnotations().get(ROLE))
                .orElseThrow(
                        () -> new IOException("the service account " + serviceAccount + " has no annotation " + ROLE));
        String token = account.tokenRequest(new TokenRequestBuilder()
                        .withNewSpec()
                        .withAudiences("sts.amazonaws.com")
                        .withExpirationSeconds(TOKEN_SECONDS)
                        .endSpec()
                        .build())
                .getStatus()
                .getToken();
        JsonNode answer = post(
                endpoint.orElseGet(() -> URI.create(
                        "https://sts." + region + ".amazonaws.com" + (region.startsWith("cn-") ? ".cn/" : "/"))),
                "Action=AssumeRoleWithWebIdentity&Version=2011-06-15&RoleSessionName=weir-lag&DurationSeconds="
                        + CREDENTIALS_SECONDS + "&RoleArn=" + URLEncoder.encode(role, UTF_8) + "&WebIdentityToken="
                        + URLEncoder.encode(token, UTF_8));
        JsonNode keys = answer.findPath("Credentials");
        if (keys.isMissingNode()) {
            throw new IOException("AWS does not give the role " + role + ": "
                    + answer.findPath("Message").asText());
        }
        return AwsSessionCredentials.create(
                keys.path("AccessKeyId").asText(),
                keys.path("SecretAccessKey").asText(),
                keys.path("SessionToken").asText());
    }

    private static JsonNode post(URI address, String form) throws IOException {
        var request = (HttpURLConnection) address.toURL().openConnection();
        request.setConnectTimeout((int) TIMEOUT.toMillis());
        request.setReadTimeout((int) TIMEOUT.toMillis());
        request.setInstanceFollowRedirects(false);
        request.setRequestProperty("Accept", "application/json");
        request.setDoOutput(true);
        try (OutputStream out = request.getOutputStream()) {
            out.write(form.getBytes(UTF_8));
        }
        try (InputStream in = request.getResponseCode() == HttpURLConnection.HTTP_OK
                ? request.getInputStream()
                : request.getErrorStream()) {
            return in == null ? Json.MAPPER.missingNode() : Json.MAPPER.readTree(in);
        }
    }
}
