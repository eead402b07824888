package dev.weir.operator;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.weir.api.DriverContract;
import dev.weir.api.status.Metrics;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.Executors;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/**
 * Serves the health probes and the metrics. Liveness ignores the API server, so that its outage does not restart the
 * operator.
 */
final class Probes {
    private static final int PORT = 8080;

    private Probes() {}

    static void serve(BooleanSupplier ready, Supplier<String> metrics) throws IOException {
        // A client that never finishes its request must not block the kubelet's probes.
        System.setProperty("sun.net.httpserver.maxReqTime", "5");
        HttpServer server = HttpServer.create(new InetSocketAddress(PORT), 0);
        server.createContext("/healthz", exchange -> respond(exchange, true));
        server.createContext("/readyz", exchange -> respond(exchange, ready.getAsBoolean()));
        server.createContext(DriverContract.METRICS_PATH, exchange -> {
            try (exchange) {
                byte[] text = metrics.get().getBytes(UTF_8);
                exchange.getResponseHeaders().set("Content-Type", Metrics.CONTENT_TYPE);
                exchange.sendResponseHeaders(200, text.length);
                exchange.getResponseBody().write(text);
            }
        });
        server.setExecutor(Executors.newFixedThreadPool(4));
        server.start();
    }

    private static void respond(HttpExchange exchange, boolean healthy) throws IOException {
        try (exchange) {
            exchange.sendResponseHeaders(healthy ? 200 : 503, -1);
        }
    }
}
