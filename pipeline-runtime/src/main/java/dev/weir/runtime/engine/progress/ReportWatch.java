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

/** Serves the report by long polling: a request is held until the report differs from the client's, so an idle pipeline costs little. */
public final class ReportWatch implements HttpHandler, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(ReportWatch.class);
    private static final Duration CHECK_INTERVAL = Duration.ofMillis(500);

    private final Function<HttpExchange, DriverReport> report;
    private final int maxHeld;
    private final Queue<Held> held = new ConcurrentLinkedQueue<>();
    private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();

    private record Held(HttpExchange exchange, DriverReport known, long untilNanos) {}

    /** While {@code maxHeld} requests are held, any further one is answered at once. */
    @SuppressWarnings("FutureReturnValueIgnored") // The task ends with the timer.
    public ReportWatch(Function<HttpExchange, DriverReport> report, int maxHeld) {
        this.report = report;
        this.maxHeld = maxHeld;
        timer.scheduleWithFixedDelay(this::release, 0, CHECK_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }

    @Override
    public void handle(HttpExchange exchange) {
        DriverReport current = report.apply(exchange);
        if (isKnown(exchange, tagOf(Json.write(current))) && held.size() < maxHeld) {
            held.add(new Held(exchange, current, System.nanoTime() + DriverContract.LONG_POLL_TIMEOUT.toNanos()));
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

    private static String tagOf(String body) {
        return "\"" + UUID.nameUUIDFromBytes(body.getBytes(UTF_8)) + "\"";
    }

    private static boolean isKnown(HttpExchange exchange, String tag) {
        return tag.equals(exchange.getRequestHeaders().getFirst("If-None-Match"));
    }

    private static void answer(HttpExchange exchange, DriverReport current) {
        String body = Json.write(current);
        String tag = tagOf(body);
        try (exchange) {
            exchange.getResponseHeaders().set("ETag", tag);
            if (isKnown(exchange, tag)) {
                exchange.sendResponseHeaders(HttpURLConnection.HTTP_NOT_MODIFIED, -1);
            } else {
                StatusServer.respond(exchange, HttpURLConnection.HTTP_OK, "application/json", body);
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
