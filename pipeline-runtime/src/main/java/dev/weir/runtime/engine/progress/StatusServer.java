package dev.weir.runtime.engine.progress;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.weir.api.DriverContract;
import dev.weir.api.Json;
import dev.weir.api.Pipeline;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Metrics;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Situation;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Instant;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;

/** Serves the driver's report to the operator, its readiness to the kubelet, and its figures to Prometheus. */
public final class StatusServer implements AutoCloseable {
    private static final int MAX_WATCHERS = 16;

    private final HttpServer server;
    private final ReportWatch watch;
    private final ExecutorService threads = Executors.newFixedThreadPool(2);

    public StatusServer(InetSocketAddress address, Pipeline pipeline, Supplier<DriverReport> report)
            throws IOException {
        // A client that never finishes its request must not hold a thread for ever.
        System.setProperty("sun.net.httpserver.maxReqTime", "5");
        server = HttpServer.create(address, 0);
        watch = new ReportWatch(exchange -> report.get(), MAX_WATCHERS);
        server.createContext(DriverContract.STATUS_PATH, watch);
        server.createContext(DriverContract.READY_PATH, exchange -> {
            Situation situation = report.get().situation();
            int code = situation.reason().isWorking() ? 200 : 503;
            respond(exchange, code, "application/json", Json.write(situation));
        });
        server.createContext(DriverContract.METRICS_PATH, exchange -> {
            DriverReport current = report.get();
            Instant now = Instant.now();
            PipelineStatus status = PipelineStatus.NONE.next(1, current.situation(), current.progress(), now);
            respond(
                    exchange,
                    200,
                    Metrics.CONTENT_TYPE,
                    new Metrics(now)
                            .add(pipeline.namespace(), pipeline.name(), status)
                            .toString());
        });
        server.setExecutor(threads);
        server.start();
    }

    public int port() {
        return server.getAddress().getPort();
    }

    static void respond(HttpExchange exchange, int code, String type, String body) throws IOException {
        try (exchange) {
            byte[] bytes = body.getBytes(UTF_8);
            exchange.getResponseHeaders().set("Content-Type", type);
            exchange.sendResponseHeaders(code, bytes.length);
            exchange.getResponseBody().write(bytes);
        }
    }

    @Override
    public void close() {
        watch.close();
        server.stop(0);
        threads.shutdownNow();
    }
}
