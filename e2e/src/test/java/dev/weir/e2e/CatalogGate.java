package dev.weir.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.weir.api.Json;
import dev.weir.e2e.services.Unchecked;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;

/** Stands before the REST catalog, which has no door of its own. It checks tokens, gives them out by OAuth, and fails as a network does. */
public final class CatalogGate implements AutoCloseable {
    public static final String TOKEN = "token-Pa55word";
    public static final Map<String, String> CLIENT = Map.of("clientId", "weir", "clientSecret", "client-Pa55word");

    /** What becomes of the next request that adds a snapshot. */
    public enum Mishap {
        /** It is carried out, and the connection breaks. */
        REPLY_LOST,
        /** The same, and the catalog is away from then on. */
        REPLY_LOST_IN_AN_OUTAGE,
        /** A proxy sends it twice, and passes on the second answer, which is a conflict. */
        SENT_TWICE,
        /** The connection breaks, and the request is carried out just before the next such one. */
        DELAYED
    }

    public final Queue<Mishap> mishaps = new ConcurrentLinkedQueue<>();
    public final AtomicBoolean away = new AtomicBoolean();
    public final AtomicInteger tokensIssued = new AtomicInteger();
    /** Changes each answer. */
    public volatile UnaryOperator<String> answers = UnaryOperator.identity();

    private final String catalog = Services.restCatalog().uri;
    private final Set<String> valid = ConcurrentHashMap.newKeySet();
    private final HttpClient client =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private final HttpServer server;
    private HttpRequest delayed;

    public CatalogGate() throws IOException {
        valid.add(TOKEN);
        server = HttpServer.create(new InetSocketAddress(Services.HOST, 0), 0);
        server.createContext("/", exchange -> {
            try (exchange) {
                Unchecked.run(() -> serve(exchange));
            }
        });
        server.start();
    }

    public String uri() {
        return "http://" + Services.HOST + ":" + server.getAddress().getPort();
    }

    public void revokeIssuedTokens() {
        valid.removeIf(token -> !token.equals(TOKEN));
    }

    private void serve(HttpExchange exchange) throws Exception {
        String body = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
        String token = String.valueOf(exchange.getRequestHeaders().getFirst("Authorization"))
                .replace("Bearer ", "");
        if (away.get()) {
            return;
        }
        if (exchange.getRequestURI().getPath().equals("/token")) {
            issue(exchange, body);
        } else if (!valid.contains(token)) {
            // As careless servers do, it repeats what it was sent.
            reply(
                    exchange,
                    401,
                    Json.write(Map.of(
                            "error",
                            Map.of(
                                    "code",
                                    401,
                                    "type",
                                    "NotAuthorizedException",
                                    "message",
                                    "unknown token " + token))));
        } else {
            pass(exchange, body);
        }
    }

    private void issue(HttpExchange exchange, String form) throws IOException {
        if (!List.of(form.split("&"))
                .containsAll(List.of(
                        "grant_type=client_credentials",
                        "client_id=weir",
                        "client_secret=" + CLIENT.get("clientSecret"),
                        "scope=lake"))) {
            reply(exchange, 401, Json.write(Map.of("error", "invalid_client", "error_description", "refused " + form)));
            return;
        }
        String token = "issued-" + tokensIssued.incrementAndGet();
        valid.add(token);
        reply(exchange, 200, Json.write(Map.of("access_token", token, "token_type", "bearer", "expires_in", 3600)));
    }

    private void pass(HttpExchange exchange, String body) throws Exception {
        HttpRequest request = HttpRequest.newBuilder(URI.create(catalog + exchange.getRequestURI()))
                .header("Content-Type", "application/json")
                .method(exchange.getRequestMethod(), HttpRequest.BodyPublishers.ofString(body))
                .build();
        boolean commits = body.contains("add-snapshot");
        Mishap mishap = commits ? mishaps.poll() : null;
        if (commits && delayed != null) {
            client.send(delayed, HttpResponse.BodyHandlers.discarding());
            delayed = null;
        }
        if (mishap == Mishap.DELAYED) {
            delayed = request;
            return;
        }
        if (mishap == Mishap.SENT_TWICE) {
            client.send(request, HttpResponse.BodyHandlers.discarding());
        }
        HttpResponse<String> answer = client.send(request, HttpResponse.BodyHandlers.ofString());
        away.compareAndSet(false, mishap == Mishap.REPLY_LOST_IN_AN_OUTAGE);
        if (mishap == null || mishap == Mishap.SENT_TWICE) {
            reply(exchange, answer.statusCode(), answers.apply(answer.body()));
        }
    }

    private static void reply(HttpExchange exchange, int status, String body) throws IOException {
        byte[] bytes = body.getBytes(UTF_8);
        exchange.getResponseHeaders().add("Content-Type", "application/json");
        exchange.sendResponseHeaders(status, bytes.length == 0 ? -1 : bytes.length);
        exchange.getResponseBody().write(bytes);
    }

    @Override
    public void close() {
        server.stop(0);
    }
}
