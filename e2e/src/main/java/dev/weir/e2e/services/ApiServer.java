package dev.weir.e2e.services;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.weir.api.Json;
import java.io.ByteArrayInputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** Calls the test cluster's API server directly. A kubectl takes a tenth of a second of CPU, which polling cannot afford. */
public record ApiServer(HttpClient http, String address, String token) {
    private static @Nullable ApiServer shared;

    public static synchronized ApiServer shared() {
        shared = shared != null ? shared : connect(new Cluster("default"));
        return shared;
    }

    private static ApiServer connect(Cluster cluster) {
        return Unchecked.get(() -> {
            JsonNode config =
                    Json.MAPPER.readTree(cluster.kubectl("config", "view", "--raw", "--minify", "-o", "json"));
            KeyStore trusted = KeyStore.getInstance(KeyStore.getDefaultType());
            trusted.load(null, null);
            trusted.setCertificateEntry(
                    "cluster",
                    CertificateFactory.getInstance("X.509")
                            .generateCertificate(
                                    new ByteArrayInputStream(config.at("/clusters/0/cluster/certificate-authority-data")
                                            .binaryValue())));
            TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            trust.init(trusted);
            SSLContext tls = SSLContext.getInstance("TLS");
            tls.init(null, trust.getTrustManagers(), null);
            return new ApiServer(
                    HttpClient.newBuilder()
                            .version(HttpClient.Version.HTTP_1_1)
                            .sslContext(tls)
                            .build(),
                    config.at("/clusters/0/cluster/server").asText(),
                    config.at("/users/0/user/token").asText());
        });
    }

    /** What lies at the path, or a missing node if nothing does. */
    JsonNode get(String path) {
        HttpResponse<String> response = exchange(request(path));
        return response.statusCode() == HttpURLConnection.HTTP_NOT_FOUND
                ? MissingNode.getInstance()
                : Unchecked.get(() -> Json.MAPPER.readTree(bodyOf(response)));
    }

    public void create(String path, String yaml) {
        send(request(path).header("Content-Type", "application/yaml").POST(HttpRequest.BodyPublishers.ofString(yaml)));
    }

    public void patch(String path, String json) {
        send(request(path)
                .header("Content-Type", "application/merge-patch+json")
                .method("PATCH", HttpRequest.BodyPublishers.ofString(json)));
    }

    /** How many writes the API server has taken for the resources. */
    public long writes(String resources) {
        Pattern counted = Pattern.compile("apiserver_request_total\\{.*resource=\"(" + resources
                + ")\".*verb=\"(POST|PUT|PATCH|APPLY|DELETE)\".*");
        return send(request("/metrics"))
                .lines()
                .filter(counted.asMatchPredicate())
                .mapToLong(line -> (long) Double.parseDouble(line.substring(line.lastIndexOf(' '))))
                .sum();
    }

    /** Hands over each object that is added or changed, on a thread of its own, until the result is closed. */
    @SuppressWarnings("FutureReturnValueIgnored") // It ends with an exception, when the watch is closed.
    public Stream<String> watch(String path, Consumer<JsonNode> listener) {
        Stream<String> lines = Unchecked.get(
                        () -> http.send(request(path + "?watch=true").build(), HttpResponse.BodyHandlers.ofLines()))
                .body();
        CompletableFuture.runAsync(
                () -> lines.forEach(line -> listener.accept(
                        Unchecked.get(() -> Json.MAPPER.readTree(line)).get("object"))),
                task -> new Thread(task).start());
        return lines;
    }

    private String send(HttpRequest.Builder request) {
        return bodyOf(exchange(request));
    }

    private HttpResponse<String> exchange(HttpRequest.Builder request) {
        return Unchecked.get(() -> http.send(request.build(), HttpResponse.BodyHandlers.ofString()));
    }

    private static String bodyOf(HttpResponse<String> response) {
        if (response.statusCode() >= 300) {
            throw new IllegalStateException(response + ": " + response.body());
        }
        return response.body();
    }

    private HttpRequest.Builder request(String path) {
        return HttpRequest.newBuilder(URI.create(address + path)).header("Authorization", "Bearer " + token);
    }
}
