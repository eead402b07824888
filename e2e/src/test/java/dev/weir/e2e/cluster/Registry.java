package dev.weir.e2e.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Scratch;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A real image registry that demands a login, and that the cluster's nodes know to speak plain HTTP to. */
final class Registry implements AutoCloseable {
    static final Path STATE = Path.of(System.getenv("WEIR_CLUSTER_STATE"));

    /** The password "registry-Pa55word", hashed with bcrypt. */
    private static final String USERS = "pusher:$2b$04$JTnRjFqMdCBqTXjbzhYO0OUQ5gR7hHYwTKkdfvb70QtN8Xd.H1K7a\n";

    final String address = Services.HOST + ":" + Scratch.freePort();

    private final String login = Base64.getEncoder().encodeToString("pusher:registry-Pa55word".getBytes(UTF_8));
    private final Scratch folder = Scratch.create("registry");
    private final Child server;

    Registry() throws IOException {
        Files.writeString(dockerConfig(), Json.write(Map.of("auths", Map.of(address, Map.of("auth", login)))));
        Files.writeString(
                Files.createDirectories(STATE.resolve("registries").resolve(address))
                        .resolve("hosts.toml"),
                "server = 'http://%s'%n".formatted(address));
        Path settings = Files.writeString(folder.path().resolve("settings.yaml"), """
                version: 0.1
                http: {addr: '%s'}
                storage: {filesystem: {rootdirectory: %s}}
                auth: {htpasswd: {realm: test, path: %s}}
                """.formatted(
                        address,
                        folder.path().resolve("data"),
                        Files.writeString(folder.path().resolve("users"), USERS)));
        server = Child.start(List.of("docker-registry", "serve", settings.toString()));
        server.awaitWhileAlive(() -> Scratch.isListening(
                Services.HOST, URI.create("http://" + address).getPort()));
    }

    Path dockerConfig() {
        return folder.path().resolve("config.json");
    }

    /** A command line that finds the login, and the layers that the cluster's own images were built from. */
    List<String> loggedIn(String... arguments) {
        return Stream.of(
                        Stream.of(
                                "env",
                                "DOCKER_CONFIG=" + folder.path(),
                                "XDG_CACHE_HOME=" + STATE,
                                Project.ROOT.resolve("weir").toString()),
                        Stream.of(arguments),
                        Stream.of(
                                "--push",
                                address + "/team",
                                "--insecure",
                                "--base",
                                "tar:" + STATE.resolve("images/java.tar")))
                .flatMap(words -> words)
                .toList();
    }

    JsonNode manifestList(String repository, String tag) throws IOException, InterruptedException {
        return Json.MAPPER.readTree(HttpClient.newHttpClient()
                .send(
                        HttpRequest.newBuilder(
                                        URI.create("http://" + address + "/v2/" + repository + "/manifests/" + tag))
                                .header("Authorization", "Basic " + login)
                                .header("Accept", "application/vnd.docker.distribution.manifest.list.v2+json")
                                .build(),
                        HttpResponse.BodyHandlers.ofString())
                .body());
    }

    @Override
    public void close() {
        server.close();
        folder.close();
    }
}
