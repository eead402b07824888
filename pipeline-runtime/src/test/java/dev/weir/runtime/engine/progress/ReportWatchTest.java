package dev.weir.runtime.engine.progress;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.concurrent.atomic.AtomicInteger;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;

class ReportWatchTest {
    private volatile DriverReport report = DriverReport.of(Reason.RUNNING.because("Fine."), Progress.UNKNOWN);
    private final AtomicInteger looks = new AtomicInteger();

    @Test
    void aQuestionWithTheCurrentTagIsHeldUntilThereIsNews() throws Exception {
        HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        try (var watch = new ReportWatch(
                exchange -> {
                    looks.incrementAndGet();
                    return report;
                },
                1)) {
            server.createContext("/", watch);
            server.start();
            HttpClient http =
                    HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
            HttpRequest.Builder request = HttpRequest.newBuilder(
                    URI.create("http://127.0.0.1:" + server.getAddress().getPort()));
            request.header(
                    "If-None-Match",
                    http.send(request.build(), HttpResponse.BodyHandlers.ofString())
                            .headers()
                            .firstValue("ETag")
                            .orElseThrow());

            var held = http.sendAsync(request.build(), HttpResponse.BodyHandlers.ofString());
            Awaitility.await().until(() -> looks.get() > 3);

            assertThat(held).isNotDone();
            assertThat(http.send(request.build(), HttpResponse.BodyHandlers.ofString())
                            .statusCode())
                    .as("one too many")
                    .isEqualTo(304);
            report = DriverReport.of(Reason.SINK_UNAVAILABLE.because("Away."), Progress.UNKNOWN);
            assertThat(DriverReport.parse(held.get().body())).contains(report);
        } finally {
            server.stop(0);
        }
    }
}
