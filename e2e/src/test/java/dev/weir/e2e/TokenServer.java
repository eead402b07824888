package dev.weir.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.weir.api.Json;
import dev.weir.e2e.services.Unchecked;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.security.interfaces.RSAPublicKey;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/** Gives signed tokens to one client, and AWS keys for a service account's token. The shared broker trusts both. */
public final class TokenServer implements AutoCloseable {
    public static final Map<String, String> CLIENT = Map.of("clientId", "weir-app", "clientSecret", "oauth-Pa55word");

    private static final KeyPair KEYS =
            Unchecked.get(() -> KeyPairGenerator.getInstance("RSA").generateKeyPair());
    private static final Base64.Encoder BASE64 = Base64.getUrlEncoder().withoutPadding();

    /** When each token that it has given expires. */
    public final List<Instant> expiries = new CopyOnWriteArrayList<>();

    /** The form of each request. */
    public final List<String> requests = new CopyOnWriteArrayList<>();

    private final HttpServer server =
            Unchecked.get(() -> HttpServer.create(new InetSocketAddress(Services.HOST, 0), 0));

    /** The broker wants the audience "kafka". */
    public TokenServer(Duration lifetime, String audience) {
        server.createContext("/token", exchange -> {
            String login = CLIENT.get("clientId") + ":" + CLIENT.get("clientSecret");
            if (!("Basic " + Base64.getEncoder().encodeToString(login.getBytes(UTF_8)))
                    .equals(exchange.getRequestHeaders().getFirst("Authorization"))) {
                answer(exchange, 401, Map.of("error", "invalid_client"));
                return;
            }
            Instant now = Instant.now().truncatedTo(ChronoUnit.SECONDS);
            expiries.add(now.plus(lifetime));
            answer(
                    exchange,
                    200,
                    Map.of(
                            "access_token",
                            sign(Map.of(
                                    "sub",
                                    CLIENT.get("clientId"),
                                    "aud",
                                    audience,
                                    "iat",
                                    now.getEpochSecond(),
                                    "exp",
                                    now.plus(lifetime).getEpochSecond()))));
        });
        server.createContext(
                "/sts",
                exchange -> answer(
                        exchange,
                        200,
                        Map.of(
                                "AssumeRoleWithWebIdentityResponse",
                                Map.of(
                                        "AssumeRoleWithWebIdentityResult",
                                        Map.of(
                                                "Credentials",
                                                Map.of(
                                                        "AccessKeyId",
                                                        MskLogin.ID,
                                                        "SecretAccessKey",
                                                        MskLogin.SECRET,
                                                        "SessionToken",
                                                        "a/session+token"))))));
        server.start();
    }

    public String url(String path) {
        return "http://" + Services.HOST + ":" + server.getAddress().getPort() + path;
    }

    /** The public key, as a broker reads it. */
    static String keySet() {
        var key = (RSAPublicKey) KEYS.getPublic();
        return Json.write(Map.of(
                "keys",
                List.of(Map.of(
                        "kty",
                        "RSA",
                        "kid",
                        "only",
                        "n",
                        BASE64.encodeToString(key.getModulus().toByteArray()),
                        "e",
                        BASE64.encodeToString(key.getPublicExponent().toByteArray())))));
    }

    private static String sign(Map<String, Object> claims) {
        String content = Stream.of(Map.of("alg", "RS256", "kid", "only"), claims)
                .map(part -> BASE64.encodeToString(Json.write(part).getBytes(UTF_8)))
                .collect(joining("."));
        return Unchecked.get(() -> {
            Signature signature = Signature.getInstance("SHA256withRSA");
            signature.initSign(KEYS.getPrivate());
            signature.update(content.getBytes(UTF_8));
            return content + "." + BASE64.encodeToString(signature.sign());
        });
    }

    private void answer(HttpExchange exchange, int code, Object body) throws IOException {
        try (exchange) {
            requests.add(URLDecoder.decode(new String(exchange.getRequestBody().readAllBytes(), UTF_8), UTF_8));
            byte[] bytes = Json.write(body).getBytes(UTF_8);
            exchange.sendResponseHeaders(code, bytes.length);
            exchange.getResponseBody().write(bytes);
        }
    }

    @Override
    public void close() {
        server.stop(0);
    }
}
