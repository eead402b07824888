package dev.weir.operator.observe;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.DriverContract;
import dev.weir.api.status.DriverReport;
import dev.weir.operator.model.Poll;
import io.fabric8.kubernetes.api.model.Pod;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import java.net.HttpURLConnection;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Long-polls every running driver for its report, and triggers a reconcile when one changes. The requests are asynchronous,
 * so no thread waits.
 */
final class DriverPoller extends Poller {
    private static final Duration INTERVAL = Duration.ofSeconds(2);
    private static final Duration TIMEOUT = Duration.ofSeconds(5);
    private static final Duration UNREACHABLE_AFTER_FAILURE = Duration.ofSeconds(15);
    private static final Duration UNREACHABLE_AFTER_START = Duration.ofSeconds(45);

    /** A report lists every table, and there may be 5,000. */
    private static final long MAX_REPORT_BYTES = 4 << 20;

    private static final Pattern TAG = Pattern.compile("[!-~]{1,100}");

    private final int port;
    private final Clock clock;
    private final Map<ResourceID, Target> targets = new ConcurrentHashMap<>();

    private final HttpClient http = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .proxy(HttpClient.Builder.NO_PROXY)
            .executor(Executors.newFixedThreadPool(2))
            .build();

    DriverPoller(int port, Clock clock) {
        super("drivers", INTERVAL);
        this.port = port;
        this.clock = clock;
    }

    /** Polls the pipeline's pod while it runs, and returns the latest result. */
    Poll follow(ResourceID pipeline, Optional<Pod> pod) {
        Optional<URI> address = pod.flatMap(this::addressOf);
        if (address.isEmpty()) {
            forget(pipeline);
            return Poll.NoAnswerYet.INSTANCE;
        }
        String uid = pod.orElseThrow().getMetadata().getUid();
        Target target = targets.get(pipeline);
        if (target == null || !target.podUid.equals(uid)) {
            target = new Target(pipeline, uid, address.get());
            targets.put(pipeline, target);
            target.poll();
        }
        return target.latest();
    }

    Optional<DriverReport> latest(ResourceID pipeline) {
        Target target = targets.get(pipeline);
        return target != null && target.latest() instanceof Poll.Answer answer
                ? Optional.of(answer.report())
                : Optional.empty();
    }

    void forget(ResourceID pipeline) {
        targets.remove(pipeline);
    }

    private Optional<URI> addressOf(Pod pod) {
        if (pod.getStatus() == null
                || pod.getStatus().getPodIP() == null
                || !"Running".equals(pod.getStatus().getPhase())) {
            return Optional.empty();
        }
        String ip = pod.getStatus().getPodIP();
        return Optional.of(URI.create(
                "http://" + (ip.contains(":") ? "[" + ip + "]" : ip) + ":" + port + DriverContract.STATUS_PATH));
    }

    @Override
    void pollAll() {
        targets.values().forEach(Target::poll);
    }

    private final class Target {
        private final ResourceID pipeline;
        private final String podUid;
        private final URI address;
        private Poll latest = Poll.NoAnswerYet.INSTANCE;
        private @Nullable Instant unreachableAt = clock.instant().plus(UNREACHABLE_AFTER_START);

        /** The ETag of the latest response, or empty if a request has failed since. */
        private Optional<String> tag = Optional.empty();

        private boolean inFlight;

        Target(ResourceID pipeline, String podUid, URI address) {
            this.pipeline = pipeline;
            this.podUid = podUid;
            this.address = address;
        }

        synchronized Poll latest() {
            return latest;
        }

        @SuppressWarnings("FutureReturnValueIgnored") // The last stage takes every outcome.
        synchronized void poll() {
            if (inFlight) {
                return;
            }
            inFlight = true;
            HttpRequest.Builder request = HttpRequest.newBuilder(address);
            tag.ifPresent(known -> request.header("If-None-Match", known));
            Duration timeout = tag.isPresent() ? TIMEOUT.plus(DriverContract.LONG_POLL_TIMEOUT) : TIMEOUT;
            // The user chooses the image, so the response's size and duration are limited here.
            CompletableFuture<HttpResponse<String>> exchange = http.sendAsync(
                    request.timeout(timeout).build(),
                    head -> head.headers().firstValueAsLong("Content-Length").orElse(Long.MAX_VALUE) <= MAX_REPORT_BYTES
                                    && head.headers()
                                            .firstValue("Transfer-Encoding")
                                            .isEmpty()
                            ? HttpResponse.BodySubscribers.ofString(UTF_8)
                            : HttpResponse.BodySubscribers.replacing(""));
            exchange.copy().orTimeout(timeout.toMillis(), TimeUnit.MILLISECONDS).whenComplete((response, failure) -> {
                exchange.cancel(true);
                if (update(Optional.ofNullable(response))) {
                    triggerReconcile(pipeline);
                }
            });
        }

        /** Returns whether the result has changed. */
        private synchronized boolean update(Optional<HttpResponse<String>> response) {
            inFlight = false;
            if (tag.isPresent()
                    && response.filter(same -> same.statusCode() == HttpURLConnection.HTTP_NOT_MODIFIED)
                            .isPresent()) {
                return false;
            }
            Poll before = latest;
            Optional<DriverReport> report = response.map(HttpResponse::body).flatMap(DriverReport::parse);
            tag = response.filter(good -> report.isPresent())
                    .flatMap(good -> good.headers().firstValue("ETag"))
                    .filter(given -> TAG.matcher(given).matches());
            if (report.isPresent()) {
                latest = new Poll.Answer(report.get());
                unreachableAt = null;
            } else if (unreachableAt == null) {
                unreachableAt = clock.instant().plus(UNREACHABLE_AFTER_FAILURE);
            } else if (clock.instant().isAfter(unreachableAt)) {
                latest = Poll.Unreachable.INSTANCE;
            }
            return !latest.equals(before);
        }
    }
}
