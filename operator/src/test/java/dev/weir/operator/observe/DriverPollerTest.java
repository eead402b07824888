package dev.weir.operator.observe;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import dev.weir.api.DriverContract;
import dev.weir.api.Json;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.operator.model.Poll;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DriverPollerTest {
    private static final ResourceID ORDERS = new ResourceID("orders", "shop");
    private static final DriverReport RUNNING = DriverReport.of(Reason.RUNNING.because("Fine."), Progress.UNKNOWN);

    private final SteppedClock clock = new SteppedClock();
    private final AtomicInteger asked = new AtomicInteger();
    private final AtomicInteger wakes = new AtomicInteger();
    private volatile String answer = Json.write(RUNNING);
    private volatile boolean chunked;
    private volatile boolean tagged;
    private final AtomicInteger unchanged = new AtomicInteger();
    private HttpServer driver;
    private DriverPoller poller;

    @BeforeEach
    void serve() throws IOException {
        driver = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        driver.createContext(DriverContract.STATUS_PATH, exchange -> {
            try (exchange) {
                asked.incrementAndGet();
                byte[] body = answer.getBytes(UTF_8);
                String tag = "\"" + answer.hashCode() + "\"";
                if (tagged && tag.equals(exchange.getRequestHeaders().getFirst("If-None-Match"))) {
                    unchanged.incrementAndGet();
                    exchange.sendResponseHeaders(304, -1);
                    return;
                }
                if (tagged) {
                    exchange.getResponseHeaders().set("ETag", tag);
                }
                exchange.sendResponseHeaders(200, chunked ? 0 : body.length);
                exchange.getResponseBody().write(body);
            }
        });
        driver.start();
        poller = new DriverPoller(driver.getAddress().getPort(), clock);
        poller.setEventHandler(event -> wakes.incrementAndGet());
    }

    @AfterEach
    void stop() {
        poller.stop();
        driver.stop(0);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void onlyAChangedReportBringsAboutAPass(boolean driverSendsTags) {
        tagged = driverSendsTags;
        assertThat(polled("pod-1")).isEqualTo(new Poll.Answer(RUNNING));
        polled("pod-1");
        clock.advanceSeconds(60);
        assertThat(polled("pod-1")).isEqualTo(new Poll.Answer(RUNNING));
        assertThat(unchanged.get() > 0).isEqualTo(driverSendsTags);
        Awaitility.await().untilAtomic(wakes, count -> assertThat(count).isEqualTo(1));

        DriverReport waiting = DriverReport.of(Reason.SINK_UNAVAILABLE.because("Away."), Progress.UNKNOWN);
        answer = Json.write(waiting);

        assertThat(polled("pod-1")).isEqualTo(new Poll.Answer(waiting));
        Awaitility.await().untilAtomic(wakes, count -> assertThat(count).isEqualTo(2));
    }

    @Test
    void aDriverThatStopsAnsweringIsUnreachableAfterFifteenSeconds() {
        polled("pod-1");
        answer = "not a report";
        polled("pod-1");

        clock.advanceSeconds(15);
        assertThat(polled("pod-1")).isEqualTo(new Poll.Answer(RUNNING));
        clock.advanceSeconds(1);
        assertThat(polled("pod-1")).isEqualTo(Poll.Unreachable.INSTANCE);
    }

    @Test
    void aNewPodInheritsNoReportAndHasLongerToStart() {
        polled("pod-1");
        answer = "not a report";
        assertThat(polled("pod-2")).isEqualTo(Poll.NoAnswerYet.INSTANCE);

        clock.advanceSeconds(45);
        assertThat(polled("pod-2")).isEqualTo(Poll.NoAnswerYet.INSTANCE);
        clock.advanceSeconds(1);
        assertThat(polled("pod-2")).isEqualTo(Poll.Unreachable.INSTANCE);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void anAnswerThatIsTooLargeOrOfUnknownSizeIsNotTaken(boolean unknownSize) {
        chunked = unknownSize;
        answer += unknownSize ? "" : " ".repeat(4 << 20);

        assertThat(polled("pod-1")).isEqualTo(Poll.NoAnswerYet.INSTANCE);
    }

    @Test
    void aPodThatHasEndedIsForgotten() {
        polled("pod-1");

        assertThat(poller.follow(ORDERS, pod("pod-1", "Failed"))).isEqualTo(Poll.NoAnswerYet.INSTANCE);
    }

    /** A poller asks again only when it has taken in the last answer, so of three more questions one was asked and heard in full. */
    private Poll polled(String uid) {
        int before = asked.get();
        poller.follow(ORDERS, pod(uid, "Running"));
        Awaitility.await()
                .atMost(Duration.ofMinutes(1))
                .pollInterval(Duration.ofMillis(10))
                .until(() -> {
                    poller.pollAll();
                    return asked.get() >= before + 3;
                });
        return poller.follow(ORDERS, pod(uid, "Running"));
    }

    private static Optional<Pod> pod(String uid, String phase) {
        return Optional.of(new PodBuilder()
                .withNewMetadata()
                .withUid(uid)
                .endMetadata()
                .withNewStatus()
                .withPhase(phase)
                .withPodIP("127.0.0.1")
                .endStatus()
                .build());
    }
}
