package dev.weir.runtime.engine.progress;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import dev.weir.api.DriverContract;
import dev.weir.api.Json;
import dev.weir.api.status.DriverReport;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.time.Duration;
import java.util.Iterator;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Answers a request for the report once that differs from the one the asker has, so a pipeline at rest costs its operator little. */
public final class ReportWatch implements HttpHandler, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(ReportWatch.class);
    private static final Duration LOOK_INTERVAL = Duration.ofMillis(500);

    private final Function<HttpExchange, DriverReport> report;
    private final int mostHeld;
    private final Queue<Held> held = new ConcurrentLinkedQueue<>();
    private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();

    private record Held(HttpExchange exchange, DriverReport known, long untilNanos) {}

    /** Beyond so many held requests, each is answered at once. */
    @SuppressWarnings("FutureReturnValueIgnored") // The task ends with the timer.
    public ReportWatch(Function<HttpExchange, DriverReport> report, int mostHeld) {
        this.report = report;
        this.mostHeld = mostHeld;
        timer.scheduleWithFixedDelay(this::release, 0, LOOK_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }

    @Override
    public void handle(HttpExchange exchange) {
        DriverReport current = report.apply(exchange);
        if (isKnown(exchange, tagOf(bodyOf(current))) && held.size() < mostHeld) {
            held.add(new Held(exchange, current, System.nanoTime() + DriverContract.MAX_WAIT_FOR_NEWS.toNanos()));
        } else {
            answer(exchange, current);
        }
    }

    private void release() {
        for (Iterator<Held> requests = held.iterator(); requests.hasNext(); ) {
            Held request = requests.next();
            DriverReport current = report.apply(request.exchange());
            if (!current.equals(request.known()) || System.nanoTime() - request.untilNanos() > 0) {
                requests.remove();
                answer(request.exchange(), current);
            }
        }
    }

    private static byte[] bodyOf(DriverReport current) {
        return Json.write(current).getBytes(UTF_8);
    }

    private static String tagOf(byte[] body) {
        return "\"" + UUID.nameUUIDFromBytes(body) + "\"";
    }

    private static boolean isKnown(HttpExchange exchange, String tag) {
        return tag.equals(exchange.getRequestHeaders().getFirst("If-None-Match"));
    }

    private static void answer(HttpExchange exchange, DriverReport current) {
        byte[] body = bodyOf(current);
        String tag = tagOf(body);
        try (exchange) {
            exchange.getResponseHeaders().set("ETag", tag);
            if (isKnown(exchange, tag)) {
                exchange.sendResponseHeaders(HttpURLConnection.HTTP_NOT_MODIFIED, -1);
            } else {
                exchange.getResponseHeaders().set("Content-Type", "application/json");
                exchange.sendResponseHeaders(HttpURLConnection.HTTP_OK, body.length);
                exchange.getResponseBody().write(body);
            }
        } catch (IOException e) {
            LOG.debug("The asker has gone", e);
        }
    }

    @Override
    public void close() {
        timer.shutdownNow();
    }
}
